export { type EmbeddedOptions, openEmbedded, openEmbeddedStorage } from './backend.ts';
export { backUp } from './backup.ts';
export { lockFolder } from './lock.ts';
export { openStateCache } from './states.ts';
