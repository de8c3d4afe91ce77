import { expect } from 'chai';
import { CPromise, CanceledError, backoff, promisify } from 'coscope';
import sinon from 'sinon';
import { fakeClock, pendingTask, reasonOf } from '../../support/helpers.js';

// Wrong values, each with the class of its error and the way in which the message shows it.
const TEXT = ['ten', TypeError, '"ten"'];
const NUMBER = [42, TypeError, '42'];
const OBJECT = [Object.create(null), TypeError, '[object Object]'];
const SYMBOL = [Symbol('odd'), TypeError, 'Symbol(odd)'];
const MISSING = [undefined, TypeError, 'undefined'];
const NEGATIVE = [-1, RangeError, '-1'];
const NAN = [NaN, Error, 'NaN'];
const NOT = {
  number: [TEXT, OBJECT, SYMBOL, NAN],
  duration: [TEXT, OBJECT, SYMBOL, NAN, NEGATIVE],
  amount: [TEXT, NAN, NEGATIVE, [Infinity, RangeError, 'Infinity']],
  count: [TEXT, NAN, NEGATIVE, [1.5, RangeError, '1.5']],
  function: [TEXT, NUMBER, OBJECT],
  requiredFunction: [TEXT, NUMBER, OBJECT, MISSING],
  boolean: [TEXT, NUMBER],
  string: [NUMBER, OBJECT, SYMBOL],
  array: [TEXT, NUMBER, OBJECT],
  eventName: [NUMBER, OBJECT, MISSING],
  signal: [TEXT, OBJECT, [new AbortController(), TypeError, 'AbortController']],
  choice: [
    ['ten', Error, '"ten"'],
    [42, Error, '42'],
  ],
};

describe('bad input', () => {
  let clock, work, task;
  beforeEach(() => {
    clock = fakeClock();
    work = sinon.spy();
    task = pendingTask();
  });

  function thrownBy(call) {
    try {
      call();
    } catch (error) {
      return error;
    }
    expect.fail('expected it to throw');
  }

  /** `name` is what the message must name; `refusal` gets the error out of a call. */
  function itRefuses(title, name, wrongValues, call, refusal = thrownBy) {
    it(`is refused as ${title}`, async () => {
      for (const [value, ErrorClass, shown] of wrongValues) {
        const error = await refusal(() => call(value));
        expect(error, shown).to.be.instanceOf(ErrorClass);
        expect(error.name).to.be.oneOf(['TypeError', 'RangeError']);
        expect(error.message)
          .to.include(name)
          .and.include(shown)
          .and.match(/must be|expected/);
      }
      expect([work.callCount, clock.countTimers(), task.isPending]).to.eql([0, 0, true]);
    });
  }
  const rejectionOf = (call) => reasonOf(call());

  const groupOptions = {
    concurrency: NOT.count,
    mapper: NOT.function,
    ignoreResults: NOT.boolean,
    signatures: NOT.boolean,
    args: NOT.array,
  };
  const source = () => ({ [Symbol.iterator]: work });
  const optionTakers = {
    CPromise: [
      (options) => new CPromise(work, options),
      { timeout: NOT.duration, label: NOT.string, weight: NOT.amount, signal: NOT.signal },
    ],
    promisify: [
      (options) => promisify(work, options),
      {
        scopeArg: NOT.boolean,
        multiArgs: NOT.boolean,
        alignArgs: NOT.boolean,
        once: NOT.boolean,
        finalize: NOT.function,
        decorator: NOT.function,
        fnType: NOT.choice,
        types: [...NOT.array, [['ten'], Error, '']],
      },
    ],
    run: [
      (options) => CPromise.run(work, options),
      { args: NOT.array, scopeArg: NOT.boolean, resolveSignatures: NOT.boolean },
    ],
    resolve: [
      (options) =>
        CPromise.resolve(function* () {
          work();
        }, options),
      { resolveSignatures: NOT.boolean, atomic: NOT.choice },
    ],
    delay: [(options) => CPromise.delay(1, 'value', options), { progressTick: NOT.duration }],
    retry: [
      (options) => CPromise.retry(work, options),
      {
        retries: NOT.count,
        delay: NOT.duration,
        args: NOT.array,
        scopeArg: NOT.boolean,
        delayWeight: NOT.amount,
        attemptTimeout: NOT.duration,
        retryIf: NOT.function,
      },
    ],
    backoff: [
      backoff,
      {
        base: NOT.amount,
        factor: NOT.amount,
        max: NOT.duration,
        jitter: [...NOT.duration, [2, RangeError, '2']],
      },
    ],
    waitFor: [
      (options) => CPromise.waitFor({ on: work, off() {} }, 'go', options),
      { filter: NOT.function },
    ],
    captureProgress: [
      (options) => task.captureProgress(options),
      { throttle: NOT.duration, innerWeight: NOT.amount },
    ],
    all: [(options) => CPromise.all(source(), options), groupOptions, rejectionOf],
    allSettled: [(options) => CPromise.allSettled(source(), options), groupOptions, rejectionOf],
  };
  for (const [where, [call, options, refusal = thrownBy]] of Object.entries(optionTakers)) {
    for (const [name, wrongValues] of Object.entries(options)) {
      itRefuses(
        `the ${name} option of ${where}`,
        name,
        wrongValues,
        (value) => call({ [name]: value }),
        refusal,
      );
    }
    itRefuses(`the options of ${where}`, where, [SYMBOL, [[], TypeError, 'Array']], call, refusal);

    it(`is refused as an unknown option of ${where}, with the known ones listed`, async () => {
      const error = await refusal(() => call({ mistyped: 1 }));
      expect(error).to.be.instanceOf(TypeError);
      for (const word of [where, 'mistyped', ...Object.keys(options)])
        expect(error.message).to.include(word);
      expect(work.called).to.equal(false);
    });

    it(`does not include options of ${where} that are undefined`, async () => {
      work = sinon.spy(() => [].values());
      const result = call(
        Object.fromEntries(Object.keys(options).map((name) => [name, undefined])),
      );
      await clock.runAllAsync();
      expect(result.isRejected).not.to.equal(true);
    });
  }

  const handlerMethods = [
    'onCancel',
    'onPause',
    'onResume',
    'onDone',
    'onCapture',
    'onSignal',
    'defer',
    'done',
  ];
  for (const method of handlerMethods) {
    itRefuses(
      `the function of ${method}`,
      method.startsWith('on') ? 'listener' : method,
      NOT.requiredFunction,
      (value) => task[method](value),
    );
  }
  for (const method of ['on', 'once', 'addEventListener', 'off', 'removeEventListener']) {
    itRefuses(`the listener of ${method}`, 'listener', NOT.requiredFunction, (value) =>
      task[method]('go', value),
    );
  }
  for (const method of ['on', 'once', 'addEventListener', 'off', 'emit', 'emitHook']) {
    itRefuses(`the event of ${method}`, 'event', NOT.eventName, (value) =>
      task[method](value, work),
    );
  }
  for (const method of ['promisify', 'run', 'retry']) {
    itRefuses(`the function of ${method}`, method, NOT.requiredFunction, (value) =>
      CPromise[method](value),
    );
  }
  for (const method of ['all', 'allSettled', 'race', 'any']) {
    itRefuses(
      `the input of ${method}, by a rejection`,
      method,
      [
        NUMBER,
        OBJECT,
        MISSING,
        [() => 42, TypeError, 'Function'],
        [CPromise.resolve([]), TypeError, 'CPromise'],
      ],
      CPromise[method],
      rejectionOf,
    );
  }
  const setters = {
    timeout: NOT.duration,
    delay: NOT.number,
    weight: NOT.amount,
    innerWeight: NOT.amount,
    totalWeight: NOT.amount,
    label: NOT.string,
    progress: NOT.number,
    atomic: NOT.choice,
    listen: NOT.signal,
    canceled: NOT.function,
    spawn: NOT.requiredFunction,
  };
  for (const [method, wrongValues] of Object.entries(setters)) {
    itRefuses(`the argument of ${method}`, method, wrongValues, (value) => task[method](value));
  }

  itRefuses('the executor', 'executor', NOT.function, (value) => new CPromise(value));
  itRefuses(
    "the constructor's timeout shorthand",
    'timeout',
    [NEGATIVE, NAN],
    (value) => new CPromise(work, value),
  );
  itRefuses("retry's count shorthand", 'retries', NOT.count.slice(1), (value) =>
    CPromise.retry(work, value),
  );
  itRefuses('the time of CPromise.delay', 'delay', [...NOT.number, MISSING], (value) =>
    CPromise.delay(value),
  );
  itRefuses('the weight of aggregate', 'weight', NOT.amount, (value) => task.aggregate(value));
  itRefuses('the filter of catch', 'catch', NOT.function, (value) => task.catch(work, value));
  itRefuses('the forced flag of cancel', 'forced', NOT.boolean, (value) =>
    task.cancel('why', value),
  );
  itRefuses('the listener of onSignal with a type', 'listener', NOT.function, (value) =>
    task.onSignal('type', value),
  );
  itRefuses('the release of acquire', 'release', NOT.function, (value) =>
    task.acquire(work, value),
  );
  itRefuses('the target of waitFor', 'target', NOT.requiredFunction, (value) =>
    CPromise.waitFor(value, 'go'),
  );
  itRefuses('the event of waitFor', 'event', NOT.eventName, (value) =>
    CPromise.waitFor(new EventTarget(), value),
  );
  itRefuses('the handler of onStrayError', 'onStrayError', NOT.function, CPromise.onStrayError);
  itRefuses(
    'the function of try, by a rejection',
    'try',
    NOT.requiredFunction,
    CPromise.try,
    rejectionOf,
  );
  itRefuses(
    "the result of retry's delay function, by a rejection",
    'delay',
    [TEXT, NAN, MISSING],
    (value) => CPromise.retry(() => Promise.reject(), { delay: () => value }),
    rejectionOf,
  );
  itRefuses(
    'the priority of a CanceledError',
    'priority',
    NOT.number,
    (value) => new CanceledError('why', undefined, value),
  );
  itRefuses(
    'the table of registerErrors',
    'registerErrors',
    [TEXT, NUMBER, MISSING],
    CanceledError.registerErrors,
  );
  itRefuses('an entry of registerErrors', 'E_SPEC_BAD', [NUMBER, SYMBOL], (value) =>
    CanceledError.registerErrors({ E_SPEC_BAD: value }),
  );
  for (const [name, wrongValues] of Object.entries({
    message: NOT.string,
    priority: NOT.number,
    forced: NOT.boolean,
  })) {
    itRefuses(`the ${name} of a registered error`, name, wrongValues, (value) =>
      CanceledError.registerErrors({ E_SPEC_BAD: { message: 'bad', [name]: value } }),
    );
  }

  // An async generator function looks like a body, but calling it would run none of its code.
  const asyncGenerator = [[async function* () {}, TypeError, 'AsyncGeneratorFunction']];
  const bodyTakers = {
    promisify,
    run: CPromise.run,
    retry: CPromise.retry,
    spawn: (fn) => task.spawn(fn),
    defer: (fn) => task.defer(fn),
  };
  for (const [where, call] of Object.entries(bodyTakers)) {
    itRefuses(`an async generator function given to ${where}`, where, asyncGenerator, call);
  }
  itRefuses(
    'a filter of catch that is a predicate, not a class',
    'catch',
    [[() => true, TypeError, 'Function']],
    (value) => task.catch(work, value),
  );

  it('is refused as a call of the class without new, or through a subclass', () => {
    expect(() => new (class extends CPromise {})(work)).to.throw(TypeError, /subclass/);
    expect(() => CPromise(work)).to.throw(TypeError, /new/);
  });

  it('leaves no consumer behind on the task whose method refused it', () => {
    for (const call of [
      () => task.delay('ten'),
      () => task.aggregate(-1),
      () => task.catch(work, 42),
      () => task.done(),
    ])
      thrownBy(call);
    task.then().cancel();
    expect(task.isCanceled).to.equal(true);
  });

  it('registers no code of a table that has a wrong entry', () => {
    thrownBy(() => CanceledError.registerErrors({ E_SPEC_FINE: 'fine', E_SPEC_BAD: 42 }));
    expect(CanceledError.from('E_SPEC_FINE').message).to.equal('E_SPEC_FINE');
  });

  it('keeps the earlier timeout when a new one is refused', () => {
    thrownBy(() => task.timeout(10).timeout(-1));
    clock.tick(10);
    expect(task.isCanceled).to.equal(true);
  });

  it('does not include handlers that are not functions, where native promises ignore them', async () => {
    expect(await CPromise.resolve(1).then(42, 'ten').catch({}).finally(42)).to.equal(1);
  });
});

describe('a control that has lost its task', () => {
  for (const name of ['cancel', 'halt', 'pause', 'resume']) {
    it(`says how to call ${name}`, () => {
      const control = new CPromise()[name];
      expect(control).to.throw(TypeError, `() => task.${name}()`);
    });
  }
});
