// Walks the table at the top of lib/core/kernel/task.ts, through the public API.
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { deferred, expectCanceled, pendingTask, reasonOf, turn } from '../../support/helpers.js';

describe('the phases of a task', () => {
  let log, work;
  beforeEach(() => {
    log = [];
    work = pendingTask().onCancel(() => log.push('work stopped'));
  });

  const goOn = (value) => (log.push('went on'), value);
  function rethrow(error) {
    log.push('caught');
    throw error;
  }
  function* body() {
    try {
      return goOn(yield work);
    } catch (error) {
      rethrow(error);
    } finally {
      log.push('cleaned');
    }
  }

  // `enter` calls `act` with a task that is in the phase. `left` and `canceled` are all that happens
  // when it is left alone and when it is canceled; 'work ends' comes a turn after `act`.
  const phases = {
    Open: {
      enter: (act) => act(new CPromise((resolve) => work.onDone(resolve))),
      left: ['work ends', 'fulfilled'],
      canceled: ['told', 'canceled', 'accepted', 'work ends'],
    },
    Linked: {
      enter: (act) => act(work.then(goOn, rethrow)),
      left: ['work ends', 'went on', 'fulfilled'],
      canceled: ['work stopped', 'accepted', 'caught', 'told', 'canceled', 'work ends'],
    },
    Running: {
      enter: (act) =>
        void CPromise.run(function* () {
          act(this);
          return yield* body();
        }),
      left: ['work ends', 'went on', 'cleaned', 'fulfilled'],
      canceled: ['told', 'accepted', 'work stopped', 'caught', 'cleaned', 'canceled', 'work ends'],
    },
    Suspended: {
      enter: (act) => act(CPromise.run(body)),
      left: ['work ends', 'went on', 'cleaned', 'fulfilled'],
      canceled: ['work stopped', 'told', 'accepted', 'caught', 'cleaned', 'canceled', 'work ends'],
    },
    Following: {
      enter: (act) => act(pendingTask().resolve(work)),
      left: ['work ends', 'fulfilled'],
      canceled: ['work stopped', 'told', 'accepted', 'canceled', 'work ends'],
    },
    Gathering: {
      enter: (act) => act(CPromise.all([work, 1])),
      left: ['work ends', 'fulfilled'],
      canceled: ['work stopped', 'told', 'accepted', 'canceled', 'work ends'],
    },
    Closing: {
      async enter(act) {
        const task = pendingTask().defer(body).resolve('value');
        await turn();
        act(task);
      },
      left: ['work ends', 'went on', 'cleaned', 'fulfilled'],
      canceled: ['accepted', 'work ends', 'went on', 'cleaned', 'told', 'canceled'],
    },
  };

  const cancel = (task) => void log.push(task.cancel() ? 'accepted' : 'refused');
  const without = (events, ...dropped) => events.filter((event) => !dropped.includes(event));

  async function play(enter, act) {
    let subject;
    await enter((task) => {
      subject = task.onCancel(() => log.push('told'));
      task.onDone((value, isRejected) => log.push(isRejected ? value.message : 'fulfilled'));
      act(task);
    });
    await turn();
    log.push('work ends');
    work.resolve('value');
    await turn();
    if (subject.isPaused) {
      log.push('resumed');
      subject.resume();
      await turn();
    }
    return log;
  }

  for (const [phase, { enter, left, canceled }] of Object.entries(phases)) {
    const halted = without(canceled, 'caught');
    const cases = {
      'goes on when its wait is over': [() => {}, left],
      'takes a cancel': [cancel, canceled],
      'takes a halt, which nothing catches': [
        (task) => void task.halt(),
        without(halted, 'accepted'),
      ],
      'takes a cancel by itself when its work is shared': [
        (task) => (work.then(), cancel(task)),
        without(canceled, 'work stopped'),
      ],
      'holds a cancel when atomic': [
        (task) => cancel(task.atomic()),
        ['accepted', ...left.slice(0, -1), 'told', 'canceled'],
      ],
      'refuses a cancel when detached': [
        (task) => cancel(task.atomic('detached')),
        ['refused', ...left],
      ],
      'refuses a cancel when halting': [
        (task) => (task.halt(), cancel(task)),
        halted.map((event) => event.replace('accepted', 'refused')),
      ],
      'puts off its next step when paused': [
        (task) => (work.then(), task.pause()),
        ['work ends', 'resumed', ...left.slice(1)],
      ],
      'takes a cancel when paused': [(task) => (task.pause(), cancel(task)), canceled],
    };
    for (const [behaviour, [act, expected]] of Object.entries(cases)) {
      it(`a task in ${phase} ${behaviour}`, async () => {
        expect(await play(enter, act)).to.eql(expected);
      });
    }
  }

  for (const [phase, settle, outcome] of [
    ['Fulfilled', CPromise.resolve, 'fulfilled'],
    ['Rejected', CPromise.reject, 'boom'],
  ]) {
    it(`a task in ${phase} refuses everything`, async () => {
      const act = (task) => [
        task.catch(() => {}),
        task.halt(),
        task.pause(),
        task.resolve().reject(),
        cancel(task),
      ];
      expect(await play((act) => void act(settle(new Error('boom'))), act)).to.eql([
        outcome,
        'refused',
        'work ends',
      ]);
    });
  }

  it('a task in Linked ends if it has no handler for the outcome', async () => {
    const links = [CPromise.resolve('value').catch(rethrow), CPromise.reject('failure').then(goOn)];
    expect([await reasonOf(links[1]), await links[0], log]).to.eql(['failure', 'value', []]);
  });

  it('a task in Running keeps a cancel for the thenable that it returns', async () => {
    await expectCanceled(
      CPromise.run(function* () {
        this.cancel();
        return work;
      }),
    );
    expect(log).to.eql(['work stopped']);
  });

  it('a task in Following ends with the error if it is a body, and otherwise as its source does', async () => {
    const recovering = () => pendingTask().catch(() => 'recovered');
    const tasks = [
      CPromise.run(function* () {
        return recovering();
      }),
      pendingTask().resolve(recovering()),
    ];
    for (const task of tasks) task.cancel();
    await expectCanceled(tasks[0]);
    expect(await tasks[1]).to.equal('recovered');
  });

  it('a task in Closing lets a cancel replace a value, but not a failure', async () => {
    const cleanup = deferred();
    const task = pendingTask()
      .defer(() => cleanup.promise)
      .reject('failure');
    task.cancel();
    cleanup.resolve();
    expect(await reasonOf(task)).to.equal('failure');
  });
});
