// What an import adds to a page, minified and gzipped.
import { expect } from 'chai';
import { importSize } from '../../benchmarks/size.js';

const BUDGETS = [
  ['useDebounce, useDebouncedCallback, useThrottledCallback', 'coscope/react', 2500],
  ['useAsyncEffect', 'coscope/react', 16_000],
];

describe('size', () => {
  for (const [names, entry, budget] of BUDGETS) {
    it(`of { ${names} } from '${entry}' is under ${budget} bytes`, () => {
      expect(importSize(names, entry).gzipped).to.be.below(budget);
    });
  }
});
