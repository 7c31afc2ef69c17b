// Shared between lakegrep's own packages. It can change in any release.
export { deletesReader, type DeletesRecipe } from './deletes.js';
