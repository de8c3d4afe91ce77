export { E_CLIENT_DISCONNECTED } from './codes.js';
export { disconnectSignal } from './disconnect-signal.js';
export { handler } from './handler.js';
