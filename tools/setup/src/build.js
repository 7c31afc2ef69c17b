import { prepareWorkspace } from './workspace.js';

prepareWorkspace();
