import { expect } from 'chai';
import { CPromise } from 'coscope';
import sinon from 'sinon';
import { pendingTask, turn } from '../../support/helpers.js';

describe('events', () => {
  let task, log;
  beforeEach(() => {
    task = pendingTask('work');
    log = [];
  });
  const noting = (name, result) => () => (log.push(name), result);

  describe('of a task as an emitter', () => {
    for (const [add, remove] of [
      ['on', 'off'],
      ['addEventListener', 'removeEventListener'],
    ]) {
      it(`reach a listener from ${add} until ${remove}, with the task as this`, () => {
        for (const event of ['custom', Symbol('custom'), '__proto__', 'constructor', 'error']) {
          const listener = sinon.spy();
          expect(task.hasListeners(event)).to.equal(false);
          task[add](event, listener).emit(event, 1, 2).emit('other');
          task[remove](event, listener).emit(event, 3);
          expect(listener.args).to.eql([[1, 2]]);
          expect(listener.firstCall.thisValue).to.equal(task);
        }
      });
    }

    it('reach listeners in order, with a prepended one first', () => {
      task
        .on('go', noting('first', true))
        .on('go', noting('second'))
        .on('go', noting('prepended'), true)
        .emit('go');
      expect(log).to.eql(['prepended', 'first', 'second']);
    });

    it('reach a listener once although it was added twice', () => {
      const listener = noting('heard');
      task.on('go', listener).on('go', listener).emit('go');
      expect(log).to.eql(['heard']);
    });

    it('have no listeners left once the task has settled', () => {
      task.on('go', noting('before')).resolve().on('go', noting('after')).emit('go');
      expect([task.listenersCount('go'), log]).to.eql([0, []]);
    });

    it('reach a once listener once, even if it emits again', () => {
      task
        .once('go', () => [log.push('once'), task.emit('go')])
        .emit('go')
        .emit('go');
      expect(log).to.eql(['once']);
    });

    it('reach a once listener once, even if an earlier listener emits again', () => {
      task
        .once('go', () => task.emit('go'))
        .once('go', noting('later'))
        .emit('go');
      expect(log).to.eql(['later']);
    });

    it('can be counted, and a once listener found and removed', () => {
      const [first, second] = [noting('first'), noting('second')];
      const counts = () => [
        task.listenersCount('go'),
        task.hasListeners('go'),
        task.hasListener('go', second),
      ];
      expect(counts()).to.eql([0, false, false]);
      task
        .on('go', first)
        .once('go', second)
        .off('go', () => {})
        .off('other', first);
      expect(counts()).to.eql([2, true, true]);
      task.off('go', second);
      expect(counts()).to.eql([1, true, false]);
    });

    it('go to the listeners that were there when the emit began', () => {
      const first = () => task.off('go', first).on('go', noting('added'));
      task.on('go', first).on('go', noting('second')).emit('go');
      expect(log).to.eql(['second']);
    });

    it('stop, with emitHook, at a listener that returns true', () => {
      expect(task.on('go', noting('first')).emitHook('go')).to.equal(false);
      expect(
        task.on('go', noting('second', true)).on('go', noting('third')).emitHook('go'),
      ).to.equal(true);
      expect(log).to.eql(['first', 'first', 'second']);
    });

    it("include 'done', once, with the outcome and before any handler", async () => {
      const failing = pendingTask();
      for (const each of [task, failing]) {
        each.done(noting('handler'));
        each.onDone((...args) => log.push([...args, each.isPending]));
      }
      await task.resolve(1).resolve(2);
      failing.reject('failed');
      await turn();
      expect(log).to.eql([[1, false, false], 'handler', ['failed', true, false], 'handler']);
    });

    it("include 'done' for a listener that comes after the task has settled", async () => {
      CPromise.run(function* () {
        return 1;
      }).onDone((value) => log.push(value));
      await turn();
      expect(log).to.eql([1]);
    });
  });

  const waitingOn = (work, label) =>
    CPromise.run(function* () {
      yield work;
    }).label(label);

  describe('from emitSignal', () => {
    const hear = (...tasks) =>
      tasks.forEach((each) =>
        each.on('signal', (...args) => void log.push([each.label(), ...args].join(' '))),
      );

    it('travel down to every member, deepest first', () => {
      const [link, other] = [task.then().label('link'), pendingTask('other')];
      const group = CPromise.all([link, other]).label('group');
      const top = waitingOn(group, 'top');
      hear(top, group, link, other, task, top.then().label('above'));
      expect(top.emitSignal('type', 'data')).to.equal(false);
      expect(log).to.eql(
        ['work', 'link', 'other', 'group', 'top'].map((name) => `${name} type data`),
      );
    });

    it('end at a listener that returns true', () => {
      const middle = waitingOn(task, 'middle');
      const top = waitingOn(middle, 'top');
      hear(task, top);
      middle.onSignal(noting('handled', true));
      expect(top.emitSignal('type', 1)).to.equal(true);
      expect(log).to.eql(['work type 1', 'handled']);
    });

    it('do not end at a listener that returns something merely truthy', () => {
      const top = waitingOn(task.onSignal(noting('work', 1)), 'top').onSignal(noting('top'));
      expect(top.emitSignal('type')).to.equal(false);
      expect(log).to.eql(['work', 'top']);
    });

    it('reach onSignal with a type only for that type, with the data alone', () => {
      const [type, listener] = [Symbol('type'), sinon.stub().returns(true)];
      task.onSignal(type, listener);
      expect([task.emitSignal('other', 1), task.emitSignal(type, 2)]).to.eql([false, true]);
      expect(listener.args).to.eql([[2]]);
    });

    it('reach a task once although two paths lead to it, and pass a shield', () => {
      hear(task.atomic());
      CPromise.all([task.then(), task.then()]).emitSignal('type', 1);
      expect(log).to.eql(['work type 1']);
    });

    it('do not reach a child that is only owned, as a cancel does not', () => {
      hear(task, task.spawn(pendingTask('child')));
      task.emitSignal('type', 1);
      expect(log).to.eql(['work type 1']);
    });

    it('do not reach settled tasks', async () => {
      hear(task);
      await task.resolve();
      expect(task.emitSignal('type')).to.equal(false);
      expect(log).to.eql([]);
    });
  });

  describe('from propagate', () => {
    const hear = (...tasks) =>
      tasks.forEach((each) =>
        each.on('propagate', (type, origin, data) =>
          log.push(`${each.label()} ${type} ${origin.label()} ${data}`),
        ),
      );

    it('travel up through links, bodies and groups, and not down', () => {
      const origin = task.then().label('origin');
      const body = waitingOn(origin, 'body');
      const group = CPromise.race([body]).label('group');
      hear(task, origin, body, group, group.then().label('link'));
      expect(origin.propagate('type', 1)).to.equal(origin);
      expect(log).to.eql(['body', 'group', 'link'].map((name) => `${name} type origin 1`));
    });

    it('reach every consumer, and one that they share once', () => {
      const links = ['left', 'right'].map((name) => task.then().label(name));
      hear(...links, CPromise.all(links).label('group'));
      task.propagate('type', 1);
      expect(log).to.have.members(['left', 'right', 'group'].map((name) => `${name} type work 1`));
    });

    it('do not reach a consumer that has left', () => {
      const leaving = waitingOn(task.atomic('detached'), 'leaving');
      hear(leaving);
      leaving.cancel();
      task.propagate('type');
      expect(log).to.eql([]);
    });
  });
});

describe('onSignal with a type', () => {
  it('adds a listener once for each type', () => {
    const heard = [];
    const listener = (data) => void heard.push(data);
    const task = pendingTask().onSignal('x', listener).onSignal('x', listener);
    task.onSignal('y', listener).emitSignal('x', 1);
    task.emitSignal('y', 2);
    expect(heard).to.eql([1, 2]);
  });
});
