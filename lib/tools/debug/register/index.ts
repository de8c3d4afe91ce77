/** For `node --import coscope/debug/register`, or as a program's first import. */
import { enableDebug } from '../enable.js';

enableDebug();
