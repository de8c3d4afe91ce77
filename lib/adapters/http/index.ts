export { E_CLIENT_DISCONNECTED } from '../server-support/codes.js';
export { disconnectSignal } from './disconnect-signal.js';
export { handler } from './handler.js';
