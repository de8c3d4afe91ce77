/** How the kernel deals with what other people's code throws, for the layers that call such code too. */
export { isAnswerToAbort } from '../errors/aborts.js';
export { guard } from '../kernel/stray.js';
