import { expect } from 'chai';
import { CPromise, E_DEADLOCK, createLimiter } from 'coscope';
import { each } from 'coscope/streams';
import { fakeClock, pendingTask, strayErrors, waitingOn } from '../../support/helpers.js';

describe('a limiter whose holders wait on it', () => {
  let clock;
  beforeEach(() => (clock = fakeClock()));
  async function outcomesOf(...tasks) {
    const outcomes = tasks.map(() => 'pending');
    tasks.forEach((task, index) =>
      task.then(
        () => (outcomes[index] = 'fulfilled'),
        (error) => (outcomes[index] = error.code),
      ),
    );
    await clock.runAllAsync();
    return outcomes;
  }

  it('lets a run that fits pass a dear one, if nothing else can happen', async () => {
    const { run } = createLimiter({ concurrency: 3 });
    const holder = run(function* () {
      yield CPromise.delay(5);
      yield [run(() => {}), run(() => {}, { cost: 2 })];
    });
    const dear = run(() => {}, { cost: 3 });
    expect(await outcomesOf(holder, dear)).to.eql(['fulfilled', 'fulfilled']);
  });

  it('rejects a run that does not fit beside its holder, once the other holders have left', async () => {
    const { run } = createLimiter({ concurrency: 3 });
    const other = run(() => CPromise.delay(5));
    const holder = run(() => run(() => {}, { cost: 2 }), { cost: 2 });
    expect(await outcomesOf(other, holder)).to.eql(['fulfilled', 'E_DEADLOCK']);
  });

  it('has the code of its error exported', async () => {
    const { run } = createLimiter({ concurrency: 1 });
    expect(await outcomesOf(run(() => run(() => {})))).to.eql([E_DEADLOCK]);
  });

  it('rejects the run when a smaller concurrency has left it no slot', async () => {
    const { run, hold, configure } = createLimiter({ concurrency: 2 });
    const holder = run(() => (hold(50), run(() => {})));
    setTimeout(configure, 5, { concurrency: 1 });
    expect(await outcomesOf(holder)).to.eql(['E_DEADLOCK']);
  });

  const stuck = {
    'returns the run': (inner) => inner(),
    'waits through bodies and links': (inner) => waitingOn(waitingOn(inner().then())).finally(),
    'waits on all of several': (inner) => CPromise.all([inner(), CPromise.delay(5), inner()]),
    'races nothing but runs': (inner) => CPromise.race([inner(), inner()]),
    'has only the run left in an any': (inner) =>
      CPromise.any([inner(), CPromise.delay(5).then(() => Promise.reject(new Error()))]).catch(
        ({ errors }) => Promise.reject(errors[0]),
      ),
    *'begins to wait only later'(inner) {
      const helper = waitingOn(waitingOn(inner()));
      yield CPromise.delay(5);
      yield helper;
    },
    *'waits in its cleanup'(inner) {
      this.defer(inner);
    },
    *"waits in a child's cleanup"(inner) {
      this.spawn(function* () {
        this.defer(inner);
        yield pendingTask();
      });
    },
    'waits through another limiter': (inner) => createLimiter({ concurrency: 1 }).run(inner),
    'loops over runs': (inner) => each([1, 2, 3], inner),
    'loops over runs, two at a time': (inner) => each([1, 2, 3], inner, { concurrency: 2 }),
  };
  for (const [name, holder] of Object.entries(stuck)) {
    it(`rejects the run when the one holder ${name}`, async () => {
      const { run } = createLimiter({ concurrency: 1 });
      const outer = run(() => CPromise.try(holder, () => run(() => {})));
      const bystander = run(() => {});
      expect(await outcomesOf(outer, bystander)).to.eql(['E_DEADLOCK', 'fulfilled']);
      // Of two children that fail together, the second is stray.
      expect(await strayErrors()).to.have.length(name.endsWith('two at a time') ? 1 : 0);
    });
  }

  const free = {
    'does not wait on the run': (inner) => CPromise.delay(5, [inner()]),
    'races the run against a delay': (inner) => CPromise.race([inner(), CPromise.delay(5)]),
    'races the run against a promise': (inner) => CPromise.race([inner(), Promise.resolve()]),
    *'has a child that waits on the run'(inner) {
      this.spawn(inner);
      yield CPromise.delay(5);
    },
  };
  for (const [name, holder] of Object.entries(free)) {
    it(`rejects nothing when the one holder ${name}`, async () => {
      const { run } = createLimiter({ concurrency: 1 });
      // With a second consumer, the inner run outlives a lost race.
      let kept;
      const inner = () => {
        const task = run(() => {});
        kept = task.then();
        return task;
      };
      const outer = run(() => CPromise.try(holder, inner));
      expect(await outcomesOf(outer, kept)).to.eql(['fulfilled', 'fulfilled']);
    });
  }

  const nesting = (run, ms) => run(() => CPromise.delay(ms).then(() => run(() => {})));

  it('rejects nothing while one holder can still end, or only time is in the way', async () => {
    const busy = createLimiter({ concurrency: 2 });
    const slow = createLimiter({ concurrency: 2, rate: { limit: 1, per: 10 } });
    const tasks = [busy.run(() => CPromise.delay(50)), nesting(busy.run, 1), nesting(slow.run, 1)];
    expect(await outcomesOf(...tasks)).to.eql(Array(3).fill('fulfilled'));
  });

  it('rejects the run of only one holder, which frees the others', async () => {
    const { run } = createLimiter({ concurrency: 3 });
    const outcomes = await outcomesOf(...[1, 2, 3].map((ms) => nesting(run, ms)));
    expect(outcomes).to.eql(['fulfilled', 'fulfilled', 'E_DEADLOCK']);
  });

  it('says what is wrong and what to do, to a holder that may go on', async () => {
    const { run } = createLimiter({ concurrency: 1 });
    const message = await run(() => run(() => {}).catch((error) => error.message));
    expect(message).to.match(
      /every holder of a slot .* waits on a queued run.*limiter of their own/,
    );
  });
});
