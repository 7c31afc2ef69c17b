// What `bin/lakegrep` runs before the first command that needs the catalog.
import { installSqlite } from './workspace.js';

installSqlite();
