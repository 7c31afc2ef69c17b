// Builds the index in a process of its own, so that its peak memory is the build's alone.
import { openTable } from '@lakegrep/query';

const [location = '', name = ''] = process.argv.slice(2);
const table = await openTable(location);
await table.createIndex(name, { columns: ['message'] });
console.log(process.resourceUsage().maxRSS * 1024);
