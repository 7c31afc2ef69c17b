// Runs once, before the first test file.
export { shareSpark as setup } from '@lakegrep/peers';
