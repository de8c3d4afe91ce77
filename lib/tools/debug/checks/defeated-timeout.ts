/** A timeout that a body replaced or swallowed. */
import { whenDone } from '../../../core/hooks/debug.js';
import { peek } from '../../../core/hooks/peek.js';
import type { KernelListener } from '../../../core/hooks/debug.js';
import { CPromise } from '../../../core/index.js';
import { resolved } from '../../../support/native-promise.js';
import { callerIn, framesHere } from '../places.js';
import { nameOf, recordOf, startOf } from '../registry.js';
import type { Mention, Reporter } from '../reporter.js';

/** A timeout that was set from outside the task's body. */
interface OuterLimit {
  ms: number;
  place: string | null | undefined;
  /** Set before the body began, as by `attemptTimeout`, so the body is written with it in mind. */
  isDeclared: boolean;
}

/** A body that a timeout has reached. */
interface Suspect {
  name: string;
  mention: Mention;
}

interface Firing {
  ms: number;
  place: string | null | undefined;
  /** The outermost body that has fulfilled in spite of it. */
  survivor?: Suspect;
}

interface Interruption {
  firing: Firing;
  suspect: Suspect;
  /** The line at which the body was waiting. It is cleared once a return to that line is no mistake. */
  path: string | undefined;
}

export interface TimeoutCheck extends KernelListener {
  /** The task has taken a step. */
  stepped(task: CPromise): void;
}

export function checkDefeatedTimeouts(reporter: Reporter): TimeoutCheck {
  const outerLimits = new WeakMap<CPromise, OuterLimit>();
  const firings = new WeakMap<object, Firing>();
  /** For each body, the latest timeout that reached it. */
  const interruptions = new WeakMap<CPromise, Interruption>();

  function noteSurvivor(body: CPromise): void {
    const { firing, suspect } = interruptions.get(body)!;
    if (!body.isRejected) firing.survivor = suspect;
  }

  function warnSwallowed({ ms, place }: Firing, { name, mention }: Suspect, how: string): void {
    reporter.warn(
      'timeout-swallowed',
      `${name} caught a timeout of ${ms} ms, and ${how}.`,
      'Begin its catch block with this.rethrowIfCanceled(error), or use deadline(), which cannot be swallowed.',
      [['timeout set', place], mention],
    );
  }

  function warnReplaced(task: CPromise, outer: OuterLimit, ms: number): void {
    const replacement = ms && ms < Infinity ? `one of ${ms} ms` : 'none';
    reporter.warn(
      'timeout-replaced',
      `${nameOf(task)} replaced its caller's timeout of ${outer.ms} ms with ${replacement}.`,
      'A task has one timeout. Have the caller use deadline(), or have the body put its timeout on what it yields.',
      [
        ['replaced', callerIn(framesHere())],
        ["the caller's timeout set", outer.place],
      ],
    );
  }

  return {
    timeoutSet(task, ms) {
      const outer = outerLimits.get(task);
      // A body that sets a timeout for each round expects to catch them.
      const interruption = interruptions.get(task);
      if (interruption) interruption.path = undefined;
      // The same limit again starts it over, which is how to time out on silence.
      if (CPromise.current === task && outer?.ms === ms) return;
      outerLimits.delete(task);
      if (CPromise.current === task) {
        if (outer) warnReplaced(task, outer, ms);
      } else if (ms && ms < Infinity) {
        const isDeclared = peek(task).activity === 'running' && peek(task).kind !== 'body';
        outerLimits.set(task, { ms, place: recordOf(task)?.timeoutSetAt, isDeclared });
      }
    },

    timedOut(task, error) {
      const firing: Firing = { ms: task.timeout()!, place: recordOf(task)?.timeoutSetAt };
      const outer = outerLimits.get(task);
      outerLimits.delete(task);
      firings.set(error, firing);
      // A body may well answer its own timeout with a fallback.
      if (!outer || outer.isDeclared) return;
      whenDone(task, (_outcome, isRejected) => {
        // In a microtask, as the task may be the survivor itself, which is noted after this.
        void resolved.then(() => {
          if (!isRejected && firing.survivor)
            warnSwallowed(firing, firing.survivor, 'returned as if nothing had happened');
        });
      });
    },

    requested(task, error) {
      const firing = firings.get(error);
      if (!firing || peek(task).kind !== 'body') return;
      // If the body itself started what it waits on, that tells the line of its `yield`.
      const { path, startedAt } = recordOf(peek(task).source) ?? {};
      const suspect: Suspect = {
        name: nameOf(task),
        mention: path ? ['it was waiting', startedAt] : ['it was started', startOf(task)],
      };
      if (!interruptions.has(task)) whenDone(task, () => noteSurvivor(task));
      interruptions.set(task, { firing, suspect, path: peek(task).isAtomic ? undefined : path });
    },

    stepped(task) {
      const entry = interruptions.get(task);
      if (!entry?.path || recordOf(peek(task).source)?.path !== entry.path) return;
      entry.path = undefined;
      warnSwallowed(entry.firing, entry.suspect, 'went round its loop again');
    },
  };
}
