/** What runes would tell of the current component or effect, for a package that is not compiled. */
import * as Svelte from 'svelte';
import { run as runInEffect } from 'svelte/legacy';
import * as Reactivity from 'svelte/reactivity';

/** Svelte has no test for "inside a component" or "inside an effect": its functions throw outside. */
function succeeds(action: () => unknown): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}

/** Svelte's build for servers has no reactivity, and so its `SvelteSet` is a plain `Set`. */
export const isServerRender = (): boolean =>
  Reactivity.SvelteSet === Set && succeeds(Svelte.getAllContexts);

/** Calls `listener`, perhaps twice, when the current component or effect ends. There may be neither. */
export function onEnd(listener: () => void): void {
  succeeds(() => Svelte.onDestroy(listener));
  // That misses an `$effect.root`, and a component that is destroyed before it has mounted. A
  // subscription made in an effect ends in those cases too, though a microtask later.
  succeeds(() => runInEffect(Reactivity.createSubscriber(() => listener)));
}
