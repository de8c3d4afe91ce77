import { expect } from 'chai';
import { CPromise } from 'coscope';
import { expectCanceled, pendingTask, turn } from '../../support/helpers.js';

const DEPTH = 100_000;

const wrapped = (wrap) => (leaf) => {
  let task = leaf;
  for (let level = 0; level < DEPTH; level++) task = wrap(task);
  return task;
};

const waitFor = CPromise.promisify(function* (task) {
  return yield task;
});

function* nest(leaf, levels) {
  return yield levels ? nest(leaf, levels - 1) : leaf;
}

const towers = {
  links: wrapped((task) => task.then((value) => value)),
  bodies: wrapped(waitFor),
  'yielded generators': (leaf) => CPromise.run(nest, { args: [leaf, DEPTH - 2] }).then(),
  followers: wrapped((task) => task.aggregate()),
  groups: wrapped((task) => CPromise.race([task])),
};

function depthOf(node) {
  let depth = 0;
  for (; node.children.length; [node] = node.children) depth++;
  return depth;
}

for (const [name, build] of Object.entries(towers)) {
  describe(`100,000 nested ${name}`, function () {
    this.timeout(120_000);

    it('carry pause, messages, progress, inspection and then the value', async () => {
      const log = [];
      const leaf = pendingTask('leaf').onSignal('ping', (data) => void log.push(data));
      const top = build(leaf).on('propagate', (type) => log.push(type));

      top.pause();
      expect(leaf.isPaused).to.equal(true);
      top.resume();
      expect(leaf.isPaused).to.equal(false);

      top.emitSignal('ping', 'down');
      leaf.propagate('up');
      expect(log).to.deep.equal(['down', 'up']);

      const values = [];
      top.progress((value) => values.push(value));
      leaf.progress(0.5);
      expect(values).to.have.length(1);

      expect(depthOf(top.inspect())).to.equal(DEPTH);
      expect(top.toString(true).split('\n')).to.have.length(DEPTH + 1);

      leaf.resolve('value');
      expect(await top).to.equal('value');
      expect(values.at(-1)).to.equal(1);
    });

    for (const request of ['cancel', 'halt']) {
      it(`carry a ${request}`, async () => {
        const leaf = pendingTask();
        const top = build(leaf);
        top[request]();
        expect(leaf.isRejected).to.equal(true);
        await expectCanceled(top);
      });
    }
  });
}

describe('100,000 nested children', function () {
  this.timeout(120_000);
  const build = wrapped((child) => {
    const owner = pendingTask();
    owner.spawn(child);
    return owner;
  });

  it('are paused, inspected and halted', async () => {
    const leaf = pendingTask();
    const top = build(leaf);
    top.pause();
    expect(leaf.isPaused).to.equal(true);
    expect(depthOf(top.inspect())).to.equal(DEPTH);
    await top.halt();
    await expectCanceled(leaf);
  });

  it('pass a failure up', async () => {
    const leaf = pendingTask();
    const top = build(leaf);
    const failure = new Error('deep');
    leaf.reject(failure);
    expect(await top.catch((error) => error)).to.equal(failure);
  });
});

describe('100,000 consumers of one task', function () {
  this.timeout(120_000);
  const consumersOf = (shared) => Array.from({ length: DEPTH }, () => shared.then());

  it('leave one by one, and the last one stops it', async () => {
    const shared = pendingTask();
    const [last, ...others] = consumersOf(shared);
    const error = new CPromise.CanceledError();
    for (const consumer of others) consumer.cancel(error);
    await turn();
    expect(others.every((consumer) => consumer.isRejected)).to.equal(true);
    expect(shared.isPending).to.equal(true);
    last.cancel();
    await expectCanceled(shared);
  });

  it('pause one by one, and the last one pauses it', () => {
    const shared = pendingTask();
    const [last, ...others] = consumersOf(shared);
    for (const consumer of others) consumer.pause();
    expect(shared.isPaused).to.equal(false);
    last.pause();
    expect(shared.isPaused).to.equal(true);
  });
});
