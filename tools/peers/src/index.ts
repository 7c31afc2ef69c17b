export {
  startClickHouse,
  startLance,
  startLayoutWriter,
  startRipgrep,
  startRivalWriter,
} from './bench-peers.js';
export { type FaultProxy, startFaultProxy } from './fault-proxy.js';
export { startKafka } from './kafka.js';
export {
  type Peer,
  peerEnvironment,
  SPARK_SETTINGS,
  sparkFlags,
  startDeltalake,
  startPyiceberg,
  startRestCatalog,
  startSharingClient,
  startSpark,
  startSparkCluster,
} from './peer.js';
export {
  startAzurite,
  startDynalite,
  startFakeGcs,
  startMoto,
  startWebServer,
  type StoreServer,
} from './store-servers.js';
