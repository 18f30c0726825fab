export { type EmbeddedOptions, openEmbedded, openEmbeddedStorage } from './backend.ts';
export { openStateCache } from './states.ts';
