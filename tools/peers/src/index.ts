export { type Peer, startDeltalake, startSpark } from './peer.js';
