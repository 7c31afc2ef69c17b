export {
  RIPGREP,
  startClickHouse,
  startLance,
  startLayoutWriter,
  startManyFiles,
  startRipgrep,
  startRivalWriter,
} from './bench-peers.js';
export { type FaultProxy, startFaultProxy } from './fault-proxy.js';
export { startKafka } from './kafka.js';
export {
  type Peer,
  peerEnvironment,
  startAwsSigner,
  startDeltalake,
  startOtelExporter,
  startPyiceberg,
  startRestCatalog,
  startSharingClient,
} from './peer.js';
export { shareSpark, SPARK_SETTINGS, sparkFlags, startSpark, startSparkCluster } from './spark.js';
export {
  startAzurite,
  startDynalite,
  startFakeGcs,
  startFolderBucket,
  startMoto,
  startWebServer,
  type StoreServer,
} from './store-servers.js';
