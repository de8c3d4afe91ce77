import { CanceledError } from '../../index.js';

export const { E_CLIENT_DISCONNECTED, E_SERVER_CLOSED } = CanceledError.registerErrors({
  E_CLIENT_DISCONNECTED: 'client disconnected',
  E_SERVER_CLOSED: { message: 'server closed', priority: Infinity, forced: true },
});
