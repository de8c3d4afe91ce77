import { expect } from 'chai';
import { CPromise, E_REASON_UNMOUNTED } from 'coscope';
import { ReactComponent, cancel, canceled, listen, timeout } from 'coscope/decorators';
import { JSDOM } from 'jsdom';
import { Component, StrictMode, Suspense, act, createRef, use } from 'react';
import sinon from 'sinon';
import { deferred, expectCanceled, fakeClock, pendingTask, turn } from '../../support/helpers.js';
import { examples } from './examples';

describe('@ReactComponent', () => {
  let container, root, restoreGlobals, warnings;

  beforeEach(async () => {
    const { window } = new JSDOM();
    const globals = {
      window,
      document: window.document,
      navigator: window.navigator,
      IS_REACT_ACT_ENVIRONMENT: true,
    };
    const saved = Object.getOwnPropertyDescriptors(globalThis);
    for (const [name, value] of Object.entries(globals)) {
      Object.defineProperty(globalThis, name, { value, configurable: true, writable: true });
    }
    restoreGlobals = () => {
      for (const name of Object.keys(globals)) {
        if (saved[name]) Object.defineProperty(globalThis, name, saved[name]);
        else delete globalThis[name];
      }
    };
    // Loaded late, because react-dom looks for a DOM as it loads.
    const { createRoot } = await import('react-dom/client');
    root = createRoot((container = window.document.createElement('div')));
    warnings = sinon.stub(console, 'error');
  });

  afterEach(async () => {
    await act(async () => root.unmount());
    restoreGlobals();
    expect(warnings.args).to.eql([]);
  });

  const show = (element) => act(async () => root.render(element));
  const click = () => act(async () => container.querySelector('button').click());

  async function mount(Class) {
    const ref = createRef();
    await show(<Class ref={ref} />);
    return ref.current;
  }

  class Blank extends Component {
    render() {
      return null;
    }
  }

  @ReactComponent
  class Profile extends Component {
    state = { name: 'loading' };
    *componentDidMount(task) {
      const work = pendingTask();
      this.props.calls.push({ task, work });
      this.setState({ name: yield work });
    }
    render() {
      return this.state.name;
    }
  }

  it('runs componentDidMount as a task, and cancels it on unmount', async () => {
    const calls = [];
    await show(<Profile calls={calls} />);
    await show(null);
    await expectCanceled(calls[0].task, E_REASON_UNMOUNTED);
    expect(calls[0].work.isCanceled).to.be.true;
  });

  it('survives the trial unmount of StrictMode', async () => {
    const calls = [];
    await show(
      <StrictMode>
        <Profile calls={calls} />
      </StrictMode>,
    );
    expect(calls.map(({ work }) => work.isCanceled)).to.eql([true, false]);
    await act(async () => void calls[1].work.resolve('loaded'));
    expect(container.textContent).to.equal('loaded');
  });

  it('stops while Suspense hides it, and starts again', async () => {
    const [calls, gate] = [[], deferred()];
    const Gate = ({ closed }) => (closed ? use(gate.promise) : null);
    const page = (closed) => (
      <Suspense>
        <Profile calls={calls} />
        <Gate closed={closed} />
      </Suspense>
    );
    await show(page(false));
    await show(page(true));
    await act(async () => gate.resolve(null));
    expect(calls.map(({ work }) => work.isCanceled)).to.eql([true, false]);
  });

  for (const [options, all] of [
    [undefined, false],
    [{ subscribeAll: true }, true],
    [true, true],
  ]) {
    it(`with ${JSON.stringify(options)}, cancels ${all ? 'every task' : 'those that listen'}`, async () => {
      const updates = [];
      @ReactComponent(options)
      class Subject extends Blank {
        *componentDidUpdate(props) {
          expect(props).to.eql(this.props);
          updates.push(CPromise.current);
          yield pendingTask();
        }
        *free() {
          yield pendingTask();
        }
        @timeout(0) async timed() {
          await new Promise(() => {});
        }
        @listen *listening() {
          yield pendingTask();
        }
        @listen('name') *named() {
          yield pendingTask();
        }
      }
      const subject = await mount(Subject);
      await act(async () => subject.forceUpdate());
      const tasks = [
        subject.free(),
        subject.timed(),
        subject.listening(),
        subject.named(),
        ...updates,
      ];
      await show(null);
      expect(tasks.map((task) => task.isCanceled)).to.eql([all, all, true, true, true]);
    });
  }

  it('keeps componentWillUnmount, whether plain, inherited or a generator', async () => {
    const events = [];
    class Base extends Blank {
      componentWillUnmount() {
        events.push(`base ${this.task.isCanceled}`);
      }
    }
    @ReactComponent(true)
    class Inherits extends Base {
      *componentDidMount(task) {
        this.task = task;
        yield pendingTask();
      }
    }
    @ReactComponent(true)
    class Plain extends Inherits {
      componentWillUnmount() {
        events.push(`plain ${this.task.isCanceled}`);
      }
    }
    @ReactComponent(true)
    class Waits extends Inherits {
      *componentWillUnmount(task) {
        yield Promise.resolve();
        events.push(`waits ${this.task.isCanceled} ${task.isCanceled}`);
      }
    }
    for (const Class of [Inherits, Plain, Waits]) await show(<Class />);
    await show(null);
    await turn();
    expect(events).to.eql(['base true', 'plain true', 'waits true false']);
  });

  it('lets a button cancel the mount, and a decorated mount handle that', async () => {
    @ReactComponent()
    class Subject extends Component {
      state = { text: '' };
      @canceled(function (error) {
        this.setState({ text: error.message });
      })
      *componentDidMount(task) {
        task.label('mount');
        yield pendingTask();
      }
      @cancel('stopped') onClick() {}
      render() {
        return <button onClick={this.onClick}>{this.state.text}</button>;
      }
    }
    await show(<Subject />);
    await click();
    expect(container.textContent).to.equal('stopped');
  });

  for (const [options, expected] of [
    [{}, [true, true]],
    [{ bindMethods: false }, [true, false]],
    [{ bindListeners: false }, [false, true]],
    [false, [false, false]],
  ]) {
    it(`with ${JSON.stringify(options)}, binds listeners and methods: ${expected}`, async () => {
      @ReactComponent(options)
      class Subject extends Blank {
        onPress() {
          return this;
        }
        *once() {
          return this === subject;
        }
      }
      const subject = await mount(Subject);
      const { onPress, once } = subject;
      expect([onPress() === subject, await once()]).to.eql(expected);
    });
  }

  it('binds once per instance, and leaves super, assignment and accessors working', async () => {
    @ReactComponent
    class Base extends Blank {
      name() {
        return 'base';
      }
      get size() {
        return this.props.size;
      }
      *[Symbol.iterator]() {
        yield 1;
      }
    }
    @ReactComponent
    class Derived extends Base {
      name() {
        return 'derived ' + super.name();
      }
    }
    const [subject, other] = [new Derived({ size: 2 }), new Derived({})];
    expect([subject.name(), subject.name()]).to.eql(['derived base', 'derived base']);
    expect(subject.name).to.equal(subject.name).and.not.equal(other.name);
    expect([subject.size, ...subject]).to.eql([2, 1]);
    expect(Base.prototype.name.call(subject)).to.equal('base');
    subject.name = () => 'mine';
    expect([subject.name(), other.name()]).to.eql(['mine', 'derived base']);
  });

  it('refuses bad input', () => {
    expect(() => ReactComponent({ bind: true })).to.throw(TypeError, 'unknown option "bind"');
    expect(() => ReactComponent(() => null)).to.throw(TypeError, 'is for classes');
    expect(() => {
      class Subject {
        @ReactComponent run() {}
      }
      return Subject;
    }).to.throw(TypeError, 'is for classes');
  });

  it('runs the example in the docs', async () => {
    const clock = fakeClock();
    const { Countdown } = examples('tsx')[0].run();
    await show(
      <StrictMode>
        <Countdown />
      </StrictMode>,
    );
    await act(() => clock.tickAsync(2000));
    expect(container.textContent).to.equal('8');
    await click();
    await act(() => clock.tickAsync(1000));
    expect(container.textContent).to.equal('9');
    await show(null);
    expect(clock.countTimers()).to.equal(0);
  });
});
