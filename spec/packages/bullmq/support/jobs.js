// The jobs that the tests' workers have. `log` writes to a file before it returns, so a test that
// reads that file knows what has happened so far. `gate(name)` waits until the test opens it.
import { setTimeout as sleep } from 'node:timers/promises';

export function createJobs({ CPromise, DelayedError, UnrecoverableError }, { log, gate, queue }) {
  const forever = () => CPromise.delay(600_000);
  const boom = (message = 'boom') => Object.assign(new RangeError(message), { code: 'E_BOOM' });

  return {
    echo: (data) => data,
    nothing() {},
    async asyncEcho(data, job) {
      await sleep(1);
      return [data, job.id, job.name];
    },
    promisified: CPromise.promisify(function* (data) {
      return yield CPromise.delay(1, data);
    }),

    /** Waits at the gate "end". */
    *work({ slowCleanup, failCleanup }, job) {
      log(job, 'start');
      this.onPause(() => log(job, 'paused'));
      this.onResume(() => log(job, 'resumed'));
      this.defer(function* () {
        if (slowCleanup) {
          log(job, 'cleaning');
          yield gate('cleanup');
        }
        yield CPromise.delay(20);
        log(job, 'cleaned');
        if (failCleanup) throw boom('cleanup failed');
      });
      this.onCancel((error) => log(job, `${error.code} ${error.message}`));
      try {
        yield gate('end');
      } catch (error) {
        log(job, 'caught');
        throw error;
      }
      log(job, 'end');
      return process.pid;
    },
    /** Takes `ms`, and fails on each attempt but the last. */
    *brief({ ms }, job) {
      log(job, 'start');
      this.defer(() => CPromise.delay(ms / 4).then(() => log(job, 'cleaned')));
      yield CPromise.delay(ms);
      if (job.attemptsMade + 1 < job.opts.attempts) throw boom();
      log(job, 'end');
      return job.id;
    },
    *stubborn({ answer }, job) {
      log(job, 'start');
      for (;;) {
        try {
          yield forever();
        } catch (error) {
          log(job, `caught ${error.message}`);
          if (answer) return answer;
        }
      }
    },
    async asyncWork(_data, job) {
      log(job, 'start');
      try {
        await sleep(600_000, null, { signal: this.signal });
      } finally {
        await sleep(50);
        log(job, 'cleaned');
      }
    },
    async deaf(_data, job) {
      log(job, 'start');
      await gate('end');
      log(job, 'end');
    },
    *atomic(_data, job) {
      this.atomic();
      log(job, 'start');
      yield gate('end');
      log(job, 'end');
    },
    *parent({ name = 'work', data = {} }, job) {
      this.defer(() => log(job, 'cleaned'));
      return yield queue().run(name, data, { jobId: `${job.id}-child` });
    },

    *steps(_data, job) {
      log(job, 'start');
      this.innerWeight(4);
      yield CPromise.delay(1);
      yield gate('first');
      yield gate('end').weight(2);
    },
    *chatty(_data, job) {
      this.innerWeight(0);
      for (let step = 1; step <= 2000; step++) {
        this.progress(step / 4000, { step });
        yield step % 10 ? null : CPromise.delay(1);
      }
      log(job, 'told');
      yield gate('end');
    },
    *byHand(_data, job) {
      yield job.updateProgress(30);
      yield CPromise.delay(300);
      log(job, 'waited');
      yield gate('end');
    },

    fail(_data, job) {
      log(job, 'start');
      throw boom();
    },
    throwOdd({ kind }) {
      throw {
        text: 'just text',
        nothing: undefined,
        custom: Object.assign(new Error('no row'), { name: 'DatabaseError', code: 42 }),
        impostor: Object.assign(new Error('canceled'), { name: 'CanceledError' }),
        broken: Object.assign(new Error('half \ud83d'), { code: 'E_HALF' }),
        final: new UnrecoverableError('hopeless'),
      }[kind];
    },
    *timeOut() {
      this.timeout(10);
      yield forever();
    },
    unfit(_data, job) {
      log(job, 'start');
      return { rows: [{ at: new Date(0) }] };
    },
    *postpone(_data, job) {
      if (job.attemptsStarted > 1) return 'second start';
      yield job.moveToDelayed(Date.now() + 50, job.token);
      throw new DelayedError();
    },
  };
}
