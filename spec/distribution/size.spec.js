// What an import adds to a page, minified and gzipped.
import { expect } from 'chai';
import { bundleSize, importSize } from '../../benchmarks/size.js';

const hooksSize = (names) => importSize(names, 'coscope/react').gzipped;

describe('size:', () => {
  it('CPromise takes under 18,700 bytes', () => {
    expect(bundleSize().gzipped).to.be.below(18_700);
  });

  it('the three plain debounce hooks together take under 2,500 bytes', () => {
    expect(hooksSize('useDebounce, useDebouncedCallback, useThrottledCallback')).to.be.below(2500);
  });

  it('useAsyncEffect adds under 1,850 bytes to CPromise', () => {
    expect(hooksSize('useAsyncEffect') - bundleSize().gzipped).to.be.below(1850);
  });

  it('useAsyncAbortable, which needs no runner, adds under 2,400 bytes to CPromise', () => {
    expect(hooksSize('useAsyncAbortable') - bundleSize().gzipped).to.be.below(2400);
  });
});
