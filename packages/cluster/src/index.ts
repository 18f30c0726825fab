export { openCluster } from './backend.ts';
export { openKafkaBroker } from './messaging/broker.ts';
export {
  type ClusterConfig,
  type ClusterOptions,
  type ClusterStorageOptions,
  clusterConfigModel,
} from './options.ts';
export { openClusterStorage } from './storage.ts';
