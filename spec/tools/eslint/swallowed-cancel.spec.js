import { checkSamples } from './support.js';

const SWALLOWS = 'for (;;) try { yield load(); } catch { log(); }';

/** A body with a loop for each line, which holds the inside of a `catch (error)`. */
const catching = (lines) => ({
  isIllTyped: true,
  code: [
    "import { CanceledError } from 'coscope'; promisify(function* (attempt) {",
    ...lines
      .trim()
      .split('\n')
      .map((line) => line.trim().split(' // '))
      .map(
        ([inside, mark]) => `for (;;) try { yield load(); } catch (error) { ${inside} } // ${mark}`,
      ),
    '});',
  ].join('\n'),
});

describe('eslint: no-swallowed-cancel', () => {
  checkSamples('no-swallowed-cancel', {
    'reports a catch after which the loop may go on': catching(`
      log(error); // ✗ swallowed
      continue; // ✗ swallowed
      yield CPromise.delay(5); // ✗ swallowed
      if (attempt === 3) throw error; // ✗ swallowed
      if (attempt < 3) continue; throw error; // ✗ swallowed
      if (error instanceof TypeError) throw error; // ✗ swallowed
      if (error.code === 'EACCES') throw error; // ✗ swallowed
      if (error.status >= 500 || attempt > 3) throw error; // ✗ swallowed
      if (this.signal.aborted) throw error; // ✗ swallowed
      this.signal.throwIfAborted(); // ✗ swallowed
      setTimeout(() => { throw error; }); // ✗ swallowed`),

    'passes a catch that a cancel gets out of': catching(`
      this.rethrowIfCanceled(error);
      CPromise.current?.rethrowIfCanceled(error);
      CanceledError.rethrow(error);
      if (CanceledError.isCanceledError(error)) throw error;
      if (error instanceof CanceledError) break;
      if (this.isCanceled) return;
      if (error.code === 'E_REASON_TIMEOUT') continue; throw error;
      log(error); throw error;
      return;
      break;
      if (error.code !== 'ENOENT') throw error;
      if (!(error instanceof TypeError)) throw error;
      if (error.status === 429 && attempt < 3) continue; throw error;
      if (!isRetryable(error) || attempt > 3) throw error;
      const { code } = error; if (code !== 'ENOENT') throw error;
      switch (error.code) { case 'EBUSY': break; default: throw error; }
      rethrowUnlessBusy(error);`),

    'takes the word of a signal, unless it is the fresh one that follows a cancel': `
      promisify(function* () {
        const { signal } = this;
        while (!signal.aborted) try { yield load(); } catch {}
        while (Date.now()) try { yield load(); } catch { signal.throwIfAborted(); }
        while (!this.signal.aborted) try { yield load(); } catch {} // ✗ swallowed
      });
      export class Poller {
        signal = AbortSignal.timeout(5);
        poll = promisify(function* () { while (!this.signal.aborted) try { yield load(); } catch {} });
      }`,

    'knows every kind of loop': `
      promisify(function* () {
        while (Date.now()) try { yield load(); } catch {} // ✗ swallowed
        do try { yield* load(); } catch {} while (Date.now()); // ✗ swallowed
        for (const id of [1]) try { yield load(id); } catch {} // ✗ swallowed
        for (const id of [1]) while (id) try { yield load(); } catch { break; } // ✗ swallowed
        outer: for (const id of [1]) while (id) try { yield load(); } catch { break outer; }
      });`,

    'passes where no cancel is swallowed in a loop': `
      function check(error = Object()) { if (!error.busy) throw error; }
      promisify(function* () {
        try { yield load(); } catch { log(); }
        while (!this.isCanceled) try { yield load(); } catch { log(); }
        while (Date.now()) try { yield load(); } catch (error) { check(error); }
        while (Date.now()) {
          try { JSON.parse(''); } catch { yield load(); }
          this.spawn(function* () { try { yield load(); } catch { log(); } });
        }
      });`,

    'passes a body that no cancel reaches': `
      import { useAsyncEffect } from 'coscope/react';
      useAsyncEffect(function* () { ${SWALLOWS} }, [], { halt: true });
      void CPromise.run(function* () { ${SWALLOWS} }).atomic();
      promisify(function* () { this.atomic(); ${SWALLOWS} });
      promisify(function* () {
        this.defer(function* () { ${SWALLOWS} });
        this.spawn(function* heartbeat() { ${SWALLOWS} });
        this.spawn(function* () { ${SWALLOWS} }).label('heartbeat');
      });`,

    'reports one that a cancel does reach after all': `
      promisify(function* () { this.atomic(); this.atomic(false); ${SWALLOWS} }); // ✗ swallowed
      promisify(function* () { yield load().atomic(); ${SWALLOWS} }); // ✗ swallowed
      promisify(function* () {
        this.spawn(function* () { this.timeout(5); ${SWALLOWS} }); // ✗ swallowed
        this.spawn(function* () { ${SWALLOWS} }).timeout(5); // ✗ swallowed
      });`,

    'adds the rethrow': {
      code: `
        promisify(function* () {
          for (;;) {
            try {
              yield load();
            } catch (problem) { // ✗ swallowed
              log(problem);
            }
          }
        });`,
      suggests: [
        `
        promisify(function* () {
          for (;;) {
            try {
              yield load();
            } catch (problem) {
              this.rethrowIfCanceled(problem);
              log(problem);
            }
          }
        });`,
      ],
    },
    'names the error without hiding another': {
      code: 'promisify(function* (error = 1) { for (;;) try { yield load(); } catch { log(error); } }); // ✗ swallowed',
      suggests: [
        'promisify(function* (error = 1) { for (;;) try { yield load(); } catch (error2) { this.rethrowIfCanceled(error2); log(error); } });',
      ],
    },
    'keeps a pattern': {
      only: 'untyped',
      code: 'promisify(function* () { for (;;) try { yield load(); } catch ({ message }) {} }); // ✗ swallowed',
      suggests: [
        'promisify(function* () { for (;;) try { yield load(); } catch (error) { this.rethrowIfCanceled(error); const { message } = error; } });',
      ],
    },
    'takes the task from CPromise.current in a method': {
      code: `class A { go = promisify(function* () { ${SWALLOWS} }); } // ✗ swallowed`,
      suggests: [
        'class A { go = promisify(function* () { for (;;) try { yield load(); } catch (error) { CPromise.current?.rethrowIfCanceled(error); log(); } }); }',
      ],
    },
  });
});
