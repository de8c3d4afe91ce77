import { CanceledError } from '../../index.js';

const codes = CanceledError.registerErrors({
  E_CLIENT_DISCONNECTED: 'client disconnected',
  E_SERVER_CLOSED: { message: 'server closed', priority: Infinity, forced: true },
});

/** The code of the cancel that a request gets when its client leaves before the response has ended. */
export const E_CLIENT_DISCONNECTED = codes.E_CLIENT_DISCONNECTED;

/** The code of the cancel that a shutdown sends. It is forced, so it stops shared work too. */
export const E_SERVER_CLOSED = codes.E_SERVER_CLOSED;
