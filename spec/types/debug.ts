import { CPromise } from 'coscope';
import type { TaskSnapshot } from 'coscope';
import { enableDebug, formatTasks, inspectTask, liveTasks } from 'coscope/debug';
import type { DebugOptions, DebugWarning, LiveTask } from 'coscope/debug';
import 'coscope/debug/register';
import { typeOf } from './assert.js';

const options: DebugOptions = { patience: undefined, onWarning: undefined };
typeOf(enableDebug(options)).is<() => void>();
enableDebug({
  onWarning(warning) {
    typeOf(warning).is<DebugWarning>();
    typeOf(warning.place).is<string | null>();
    // @ts-expect-error: there is no such code
    warning.code === 'slow';
  },
});
// @ts-expect-error: patience is a number
enableDebug({ patience: '5s' });

typeOf(liveTasks()).is<LiveTask[]>();
typeOf(liveTasks()[0].children[0].startedAt).is<string | null>();
typeOf(formatTasks()).is<string>();
formatTasks([inspectTask(CPromise.delay(1, 'value'))]);
inspectTask(CPromise.delay(1)) satisfies TaskSnapshot;
// @ts-expect-error: a native promise has no tree
inspectTask(Promise.resolve());
