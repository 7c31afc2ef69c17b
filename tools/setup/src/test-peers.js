// Installs what the tests run against. With --quick, only what needs no Java.
import { prepareKafka } from './kafka-peer.js';
import {
  prepareDeltalake,
  prepareSharingClient,
  prepareSpark,
  prepareStorePeers,
} from './peers.js';
import { archiveSparkClasses } from './spark-classes.js';

prepareDeltalake();
prepareStorePeers();
prepareSharingClient();
if (!process.argv.includes('--quick')) {
  prepareSpark();
  archiveSparkClasses();
  prepareKafka();
}
