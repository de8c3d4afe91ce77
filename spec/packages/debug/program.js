// What the browser runs, as modules and bundled.
import { CPromise } from 'coscope';
import { enableDebug, liveTasks } from 'coscope/debug';

export const enable = () => void enableDebug({ patience: 50 });

// Each waits first, so that its caller is no longer on the stack.
function* parseRow() {
  yield CPromise.delay(1);
  yield Promise.resolve();
  // eslint-disable-next-line no-debugger -- the test looks at the stack here
  debugger;
}

function* loadFile() {
  yield CPromise.delay(1);
  yield CPromise.run(parseRow);
}

function* importAll() {
  yield CPromise.delay(1);
  yield CPromise.run(loadFile);
}

export async function onClick() {
  await CPromise.run(importAll);
}

export function hang() {
  CPromise.run(function* stuck() {
    yield CPromise.delay(120_000);
  }).timeout(60_000);
  return liveTasks();
}

function* poll() {
  this.timeout(1);
  for (const ms of [60_000, 0]) {
    try {
      yield CPromise.delay(ms);
    } catch {
      // Swallows the timeout.
    }
  }
}

export async function makeMistakes() {
  CPromise.promisify(function double(x) {
    return x * 2;
  })(1000);
  await CPromise.promisify((ms, done) => setTimeout(done, ms))(200);
  await CPromise.run(poll);
}
