import { CPromise } from 'coscope';
import * as Svelte from 'coscope/svelte';
import * as Vue from 'coscope/vue';
import { writable } from 'svelte/store';
import { ref } from 'vue';
import { typeOf } from './assert.js';

function* count(text: string) {
  return yield* CPromise.delay(1, text.length);
}

// A call may be canceled quietly, unless `catchErrors` is off.
const inVue = Vue.useRunner(count);
typeOf(inVue.run('a')).is<CPromise<number | undefined>>();
typeOf(inVue.result.value).is<number | undefined>();
typeOf(Vue.useRunner(count, { catchErrors: false }).run('a')).is<CPromise<number>>();
// @ts-expect-error the state is read-only
inVue.pending.value = true;

const inSvelte = Svelte.useRunner(count, { key: (text) => typeOf(text).is<string>() });
typeOf(inSvelte.run('a')).is<CPromise<number | undefined>>();
typeOf(inSvelte.result).is<number | undefined>();
typeOf(Svelte.useRunner(count, { catchErrors: false }).run('a')).is<CPromise<number>>();

// The source gives the function its argument.
Vue.useAsync(ref('a'), function* (text) {
  typeOf(this).is<CPromise<unknown>>();
  typeOf(text).is<string>();
});
Vue.useAsync(ref(1), ({ signal }, id) => signal.aborted || typeOf(id).is<number>(), {
  scopeArg: true,
});
const page = ref(1);
Vue.useAsync(
  () => ['a', page.value] as const,
  ([text, at]) => text.length + at,
);
typeOf(Svelte.useAsync(writable('a'), count).result).is<number | undefined>();
typeOf(Svelte.useAsync(writable('a'), async () => true as boolean).result).is<
  boolean | undefined
>();
// @ts-expect-error the source must fit the function
Vue.useAsync(ref(1), count);
// @ts-expect-error a plain value cannot change
Svelte.useAsync('a', count);
