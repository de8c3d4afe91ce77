// Real React, react-dom and Testing Library in jsdom, once for each major version of React.
import { createRequire } from 'node:module';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { JSDOM } from 'jsdom';
import sinon from 'sinon';
import { fakeClock } from '../../support/helpers.js';
import { loadWith } from '../../support/load-with.js';

const require = createRequire(import.meta.url);
const { window } = new JSDOM();

/** Returns a function that puts the globals back. */
export function setGlobals(values) {
  const saved = Object.keys(values).map((name) => {
    const descriptor = Object.getOwnPropertyDescriptor(globalThis, name);
    const value = values[name];
    Object.defineProperty(globalThis, name, { value, configurable: true, writable: true });
    return [name, descriptor];
  });
  return () => {
    for (const [name, descriptor] of saved) {
      if (descriptor) Object.defineProperty(globalThis, name, descriptor);
      else delete globalThis[name];
    }
  };
}

const enterBrowser = () =>
  setGlobals({
    window,
    document: window.document,
    navigator: window.navigator,
    requestAnimationFrame: (callback) => setTimeout(callback, 16),
    cancelAnimationFrame: (handle) => clearTimeout(handle),
    IS_REACT_ACT_ENVIRONMENT: true,
  });

function createEnvironment(major, requireReact) {
  const leaveBrowser = enterBrowser();
  const requirePeer = (id) => (/^react(-dom)?($|\/)/.test(id) ? requireReact(id) : undefined);
  const load = (name) => loadWith(requirePeer, require.resolve(name));
  const React = requireReact('react');
  const library = load('@testing-library/react/pure');
  leaveBrowser();
  expect(parseInt(React.version)).to.equal(major);

  const h = React.createElement;
  const environment = {
    ...library,
    React,
    h,
    requireReact,
    hooks: load('coscope/react'),
    peer: load('use-debounce'),
    clock: undefined,
    /** Lets `ms` pass, and React show what has happened. */
    tick: (ms = 0) => library.act(() => environment.clock.tickAsync(ms)),

    /** Does something outside a render, and returns its result. */
    run(action) {
      let result;
      library.act(() => void (result = action()));
      return result;
    },

    /** Renders a hook. With `hideable` it is inside an <Activity>, with `strict` in StrictMode. */
    mount(useHook, props, { strict, hideable } = {}) {
      let mode = 'visible';
      const probe = { current: undefined, renders: [] };
      function Probe({ value }) {
        probe.renders.push((probe.current = useHook(value)));
        return null;
      }
      const tree = () => {
        const element = h(Probe, { value: props });
        return hideable ? h(React.Activity, { mode }, element) : element;
      };
      const { rerender, unmount } = library.render(tree(), { reactStrictMode: !!strict });
      return Object.assign(probe, {
        unmount,
        update: (next) => ((props = next), rerender(tree())),
        hide: () => ((mode = 'hidden'), rerender(tree())),
        show: () => ((mode = 'visible'), rerender(tree())),
      });
    },
  };
  return environment;
}

const environments = [
  createEnvironment(18, createRequire(new URL('react18/package.json', import.meta.url))),
  createEnvironment(19, require),
];

/** Declares a suite for each React. A test fails if it logs an error, or a timer outlives its tree. */
export function describeOnEachReact(title, declare) {
  for (const environment of environments) {
    describe(`${title} (React ${parseInt(environment.React.version)})`, () => {
      let leaveBrowser, logged;
      beforeEach(() => {
        leaveBrowser = enterBrowser();
        environment.clock = fakeClock();
        // Some libraries take a time of 0 for "never".
        environment.clock.setSystemTime(1e6);
        logged = sinon.stub(console, 'error');
      });
      afterEach(async function () {
        environment.cleanup();
        await environment.tick();
        leaveBrowser();
        const timers = environment.clock.countTimers();
        const faults = [...logged.args.map(String), ...(timers ? [`${timers} timer(s) left`] : [])];
        if (faults.length) this.test.error(new Error(faults.join('\n')));
      });
      declare(environment);
    });
  }
}

/** An error boundary that puts what it catches in `caught`, and forgets React's log of that. */
export function createBoundary(React, caught) {
  return class Boundary extends React.Component {
    state = { hasFailed: false };
    static getDerivedStateFromError = () => ({ hasFailed: true });
    componentDidCatch(error) {
      caught.push(error);
      console.error.resetHistory();
    }
    render() {
      return this.state.hasFailed ? 'failed' : this.props.children;
    }
  };
}

/** A body that takes `ms` and logs `start name`, then `end name` or the code of its cancel. */
export function* request(log, name, ms = 100) {
  log.push(`start ${name}`);
  try {
    yield CPromise.delay(ms);
  } catch (error) {
    log.push(`${error.code} ${name}`);
    throw error;
  }
  log.push(`end ${name}`);
  return name;
}

/** A task that fails after `ms`. */
export const failAfter = (ms, error) => CPromise.delay(ms).then(() => Promise.reject(error));

/** A native promise, which no cancel reaches. */
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The ways in which an effect's function gives `value` after 50 ms, though it has been canceled. */
export const slowOpeners = {
  'an async function': (value) => async () => (await sleep(50), value),
  'an atomic task': (value) => () => CPromise.delay(50, value).atomic('detached'),
  'an atomic body': (value) =>
    function* () {
      this.atomic();
      yield sleep(50);
      return value;
    },
  'a body that returns a promise': (value) =>
    function* () {
      return sleep(50).then(() => value);
    },
};
