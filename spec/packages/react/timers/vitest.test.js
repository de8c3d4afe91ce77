import * as framework from 'vitest';
import declare from './scenarios.cjs';

const { vi } = framework;

declare(framework, {
  install: (toFake) => vi.useFakeTimers(toFake && { toFake }),
  advance: (ms) => vi.advanceTimersByTimeAsync(ms),
  restore: () => vi.useRealTimers(),
});
