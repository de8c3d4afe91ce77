import { checkSamples } from './support.js';

describe('eslint: no-unsafe-cleanup', () => {
  checkSamples('no-unsafe-cleanup', {
    'reports a catch that waits and then rethrows': `
      promisify(function* (began = true) {
        try { yield load(); } catch (error) { yield save(); throw error; } // ✗ skipped
        try { yield load(); } catch (error) { if (began) yield* load(); throw error; } // ✗ skipped
        try { yield load(); } catch (error) { try { yield save(); } catch {} throw error; } // ✗ skipped
        try { yield load(); } catch (cause) { yield save(); throw new Error('', { cause }); } // ✗ skipped
      });`,

    'passes a catch that is no rollback': `
      import { CanceledError } from 'coscope';
      promisify(function* (last = true) {
        try { yield load(); } catch { yield save(); }
        try { yield load(); } catch (error) { log(error); throw error; }
        try { yield load(); } catch (error) { if (last) throw error; yield save(); }
        try { yield load(); } catch (error) { yield save(); if (last) throw error; }
        try { yield load(); } catch (error) { if (last) { yield save(); return; } throw error; }
        try { yield load(); } catch (cause) { const id = yield load(); throw new Error(id, { cause }); }
        try { yield load(); } catch (error) { CanceledError.rethrow(error); yield save(); throw error; }
        try { JSON.parse(''); } catch (error) { yield save(); throw error; }
      });`,

    'reports a finally that waits, once': `
      promisify(function* () {
        try { yield load(); } finally { yield save(); yield save(); } // ✗ cutShort
        try { log(); } finally { if (Date.now()) yield* load(); } // ✗ cutShort
        try { yield load(); } finally { yield load().atomic(); log(); } // ✗ cutShort
      });`,

    'passes a finally that cannot be cut short': {
      isTypeScript: true,
      code: `
        import { atomic } from 'coscope/decorators';
        function* helper() { try { yield load(); } finally { yield save(); } }
        class Bank {
          @atomic *move() { try { yield load(); } finally { yield save(); } }
        }
        promisify(function* () {
          try { yield load(); } finally { log(); }
          try { yield load(); } finally { yield load().atomic(); }
          this.defer(function* () { yield helper(); });
          try { yield load(); } finally { this.atomic(); yield save(); }
        });`,
    },

    'moves a finally to defer': {
      code: `
        promisify(function* () {
          log();
          try {
            const id = yield* load();
            return id;
          } finally {
            yield save(); // ✗ cutShort
          }
        });`,
      suggests: [
        `
        promisify(function* () {
          log();
          this.defer(() => save());
          const id = yield* load();
          return id;
        });`,
      ],
    },
    'moves a catch to deferIfRejected': {
      code: `
        promisify(function* () {
          try {
            yield load();
          } catch (error) {
            // Undo it.
            yield save(); // ✗ skipped
            log(error);
            throw error;
          }
        });`,
      suggests: [
        `
        promisify(function* () {
          this.deferIfRejected(function* (error) {
            // Undo it.
            yield save();
            log(error);
          });
          yield load();
        });`,
      ],
    },
    'keeps the catch, and the moment of the cleanup': {
      code: `
        promisify(function* () {
          try {
            yield load();
          } catch {
            log();
          } finally {
            yield save(); // ✗ cutShort
          }
          log();
        });`,
      suggests: [
        `
        promisify(function* () {
          yield* CPromise.run(function* () {
            this.defer(() => save());
            try {
              yield load();
            } catch {
              log();
            }
          });
          log();
        });`,
      ],
    },
    'keeps a block whose names would clash': {
      code: `
        promisify(function* (id = 1) {
          try { const id = 2; yield load(id); } finally { yield load(id); } // ✗ cutShort
        });`,
      suggests: [
        `
        promisify(function* (id = 1) {
          this.defer(() => load(id));
          { const id = 2; yield load(id); }
        });`,
      ],
    },
    'keeps the meaning of this in a method': {
      isTypeScript: true,
      code: `
        import { async } from 'coscope/decorators';
        class File {
          async close() {}
          @async *read() {
            try { yield load(); } finally { yield this.close(); } // ✗ cutShort
          }
        }`,
      suggests: [
        `
        import { async } from 'coscope/decorators';
        class File {
          async close() {}
          @async *read() {
            CPromise.current?.defer(() => this.close());
            yield load();
          }
        }`,
      ],
    },
    'suggests nothing where a move would change the flow': {
      code: `
        promisify(function* () {
          for (;;) try { if (yield load()) break; } finally { yield save(); } // ✗ cutShort
        });`,
      suggests: [],
    },
  });
});
