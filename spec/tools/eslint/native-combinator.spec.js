import { checkSamples } from './support.js';

describe('eslint: no-native-combinator', () => {
  checkSamples('no-native-combinator', {
    'reports each combinator over tasks': `
      promisify(function* () {
        yield Promise.all([load(), save()]); // ✗ tasks
        yield Promise.race([save(), CPromise.delay(5)]); // ✗ tasks
        yield Promise.any([this.spawn(steps)]); // ✗ tasks
        return Promise.allSettled([Date.now() ? load() : null]); // ✗ tasks
      });`,

    'follows the tasks into the array, and the promise to its wait': `
      promisify(function* () {
        const pushed = [];
        pushed.push(load());
        const mapped = [1, 2].map((id) => load(id));
        const later = Promise.all(mapped); // ✗ tasks
        yield Promise.all(pushed); // ✗ tasks
        yield Promise.all([1, 2].map(load)); // ✗ tasks
        yield Promise.all([save(), ...mapped]).then(log); // ✗ tasks
        yield [Promise.all(Array.from([1], () => load()))]; // ✗ tasks
        yield Promise.all(new Set(mapped)); // typed ✗ tasks
        yield Promise.all(mapped.slice(1)); // typed ✗ tasks
        yield* CPromise.resolve(Promise.all([load()])); // ✗ tasks
        yield later;
      });`,

    'reports generators, which it never runs': `
      promisify(function* () {
        yield Promise.all([steps()]); // ✗ generators
        yield Promise.all([1].map(function* () { yield load(); })); // ✗ generators
      });`,

    'passes native promises, and code that is no body': `
      promisify(function* () {
        yield Promise.all([save(), fetch('/')]);
        yield Promise.all([1].map(async () => { await load(); }));
        yield CPromise.all([load()]);
        void Promise.all([load()]);
      });
      export async function both() { await Promise.all([load(), load()]); }
      export function* saga() { yield Promise.all([load()]); }
      promisify(function* () { const Promise = CPromise; yield Promise.all([load()]); });`,

    'suggests the method of CPromise': {
      code: 'promisify(function* () { yield Promise.race([load()]); }); // ✗ tasks',
      suggests: ['promisify(function* () { yield CPromise.race([load()]); });'],
    },
  });
});
