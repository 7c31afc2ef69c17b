export {
  startClickHouse,
  startLance,
  startLayoutWriter,
  startRipgrep,
  startRivalWriter,
} from './bench-peers.js';
export { type Exchange, type Fault, type FaultProxy, startFaultProxy } from './fault-proxy.js';
export { type Kafka, type RecordToProduce, startKafka } from './kafka.js';
export {
  type Peer,
  startDeltalake,
  startPyiceberg,
  startRestCatalog,
  startSharingClient,
  startSpark,
} from './peer.js';
export type { LoopbackServer } from './server-process.js';
export {
  startAzurite,
  startDynalite,
  startFakeGcs,
  startMoto,
  startWebServer,
  type StoreServer,
} from './store-servers.js';
