import { expect } from 'chai';
import { createTaskQueue, createTaskWorker } from './support/coscope.js';
import { createWorld } from './support/world.js';

describe('bad input', () => {
  let world, queue, options;
  beforeEach(() => {
    world = createWorld();
    queue = world.createQueue();
    options = { connection: world.address };
  });

  const circle = { next: {} };
  circle.next.back = circle;
  class Order {}
  for (const [data, message] of [
    [1n, 'data is a bigint'],
    [{ a: [0, { b() {} }] }, 'data.a[1].b is a function'],
    [{ a: Symbol() }, 'data.a is a symbol'],
    [[undefined], 'data[0] is undefined'],
    [{ a: NaN }, 'data.a is NaN'],
    [{ a: -Infinity }, 'data.a is -Infinity'],
    [{ a: new Date() }, 'data.a is an instance of Date'],
    [{ a: new Map() }, 'data.a is an instance of Map'],
    [{ a: Buffer.alloc(1) }, 'data.a is an instance of Buffer'],
    [{ a: Promise.resolve() }, 'data.a is an instance of Promise'],
    [new Order(), 'data is an instance of Order'],
    [circle, 'data.next.back is a circular reference'],
  ]) {
    it(`is refused before a job is added: ${message}`, async () => {
      expect(() => queue.run('echo', data)).to.throw(
        TypeError,
        `run: ${message}, which JSON cannot`,
      );
      await queue.close();
      expect(await world.plain.count()).to.equal(0);
    });
  }

  it('does not include what JSON carries well', async () => {
    class Money {
      toJSON = () => '5 EUR';
    }
    const twice = { a: 1 };
    const data = {
      list: [twice, twice],
      absent: undefined,
      bare: Object.create(null),
      sum: new Money(),
    };
    Object.defineProperty(data, '__proto__', { value: 1, enumerable: true });
    const task = queue.run('echo', data);
    await world.reaches(task, 'waiting');
    expect(await world.raw.hget(`bull:${world.name}:${task.jobId}`, 'data')).to.equal(
      JSON.stringify(data),
    );
  });

  it('is named in the calls of a queue', () => {
    for (const [call, message] of [
      [() => createTaskQueue(1, options), 'createTaskQueue: name must be a string, got 1'],
      [() => createTaskQueue('a:b', options), 'Queue name cannot contain :'],
      [() => createTaskQueue('a', { ...options, cancelTimeout: -1 }), 'cancelTimeout must be'],
      [
        () => createTaskQueue('a', { ...options, defaultJobOptions: { lease: 1 } }),
        'lease must be',
      ],
      [() => queue.run(), 'run: jobName must be a string that is not empty, got undefined'],
      [() => queue.run('a', {}, 5), 'run: jobOptions must be an object, got 5'],
      [() => queue.run('a', {}, { jobId: 5 }), 'run: jobId must be a string'],
      [() => queue.run('a', {}, { lease: true }), 'run: lease must be 0, or a whole number'],
      [() => queue.run('a', {}, { lease: 30 }), 'milliseconds from 300 up, got 30'],
      [
        () => queue.run('a', {}, { deduplication: { id: 'a', keepLastIfActive: true } }),
        'run: a task cannot follow a job with keepLastIfActive',
      ],
      [() => queue.attach(''), 'attach: jobId must be a string that is not empty'],
    ]) {
      expect(call).to.throw(message);
    }
  });

  it('is named in the calls of a worker', () => {
    const worker = createTaskWorker(world.name, { a() {} }, options);
    world.defer(worker.close);
    for (const [call, message] of [
      [() => createTaskWorker('a', () => {}, options), 'a function for each job name'],
      [() => createTaskWorker('a', {}, options), 'a function for each job name'],
      [
        () => createTaskWorker('a', { b: 1 }, options),
        'jobs.b must be a generator, async or plain',
      ],
      [() => createTaskWorker('a', { async *b() {} }, options), 'jobs.b must be'],
      [() => worker.close(true), 'close: timeout must be a number >= 0, got true'],
      [() => worker.close(0, { force: true }), 'close: unknown option "force"'],
    ]) {
      expect(call).to.throw(message);
    }
  });

  it('includes a missing connection, for which no default is tried', () => {
    // BullMQ refuses this name before it connects, should the check ever be lost.
    expect(() => createTaskQueue('a:b')).to.throw('options must be an object with a connection');
    expect(() => createTaskQueue('a:b', {})).to.throw(
      'connection must be a Redis client or its options',
    );
    expect(() => createTaskWorker('a:b', { a() {} }, {})).to.throw('connection must be');
  });
});
