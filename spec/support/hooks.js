// Every test fails if it loses an error: a stray one, or a rejection that nobody handled.
import { CPromise } from 'coscope';
import sinon from 'sinon';
import { lost, turn } from './helpers.js';

export const mochaHooks = {
  beforeAll() {
    // In a parallel run this comes before each file, in a process that has run others.
    process.removeAllListeners('unhandledRejection').removeAllListeners('rejectionHandled');
    process.on('unhandledRejection', (error) => lost.unhandled.push(error));
    process.on('rejectionHandled', () => lost.handledLate++);
  },
  beforeEach() {
    CPromise.onStrayError((error) => lost.stray.push(error));
    lost.handledLate = 0;
  },
  async afterEach() {
    sinon.restore();
    await turn();
    const errors = [...lost.stray.splice(0), ...lost.unhandled.splice(0)];
    if (errors.length) {
      const details = errors.map((error) => error?.stack ?? error).join('\n');
      this.test.error(new Error(`The test lost ${errors.length} error(s):\n${details}`));
    }
  },
};
