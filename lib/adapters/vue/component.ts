/** What a runner needs to know of the component in which it is made. */
import * as Vue from 'vue';
import type { ComponentInternalInstance, EffectScope } from 'vue';
import { resolved } from '../../support/native-promise.js';

export const isServerRender = (): boolean =>
  !!Vue.getCurrentInstance() && !!Vue.inject(Vue.ssrContextKey, null);

/** A store that a component is the first to use is set up inside it, but does not belong to it. */
function findOwner(): ComponentInternalInstance | null {
  type Scope = EffectScope & { parent?: Scope };
  const instance: (ComponentInternalInstance & { scope?: Scope }) | null = Vue.getCurrentInstance();
  let scope: Scope | undefined = Vue.getCurrentScope();
  while (scope && scope !== instance?.scope) scope = scope.detached ? undefined : scope.parent;
  return scope ? instance : null;
}

const isDeactivated = (instance: ComponentInternalInstance | null): boolean =>
  !!instance && (instance.isDeactivated || isDeactivated(instance.parent));

/**
 * Follows <KeepAlive>, and returns a test of whether the component is deactivated. The test asks Vue,
 * because the user's own `onActivated` hook, which may make a call, can run before ours.
 */
export function followKeepAlive(onLeave: () => void, onReturn: () => void): () => boolean {
  const owner = findOwner();
  // Vue marks the component only after all of its `onDeactivated` hooks have run.
  let isLeaving = false;
  if (owner) {
    Vue.onDeactivated(() => {
      isLeaving = true;
      void resolved.then(() => (isLeaving = false));
      onLeave();
    });
    Vue.onActivated(() => {
      isLeaving = false;
      onReturn();
    });
  }
  return () => isLeaving || isDeactivated(owner);
}
