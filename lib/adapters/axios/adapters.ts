/** Which of axios's adapters will carry a request, and what that version of it can do. */
import axios from 'axios';
import type { AxiosRequestConfig } from 'axios';

/** 'other' is a function of the user's, which may call any of the three. */
export type AdapterName = 'http' | 'xhr' | 'fetch' | 'other';

type GetAdapter = (name: string, config: AxiosRequestConfig) => unknown;

/** Whether the installed axios is 1.`minor` or later. */
export function isAxiosAtLeast(minor: number): boolean {
  const installed = (axios.VERSION ?? '').split('.').map(Number);
  return installed[0] > 1 || (installed[0] === 1 && installed[1] >= minor);
}

const hostDefault = (): AdapterName => (typeof XMLHttpRequest === 'undefined' ? 'http' : 'xhr');

function isAvailable(name: string, config: AxiosRequestConfig): boolean {
  const { getAdapter } = axios as { getAdapter?: GetAdapter };
  try {
    return getAdapter ? !!getAdapter(name, config) : name === hostDefault();
  } catch {
    return false;
  }
}

export function adapterOf(config: AxiosRequestConfig): AdapterName {
  const choices: unknown[] = [config.adapter || axios.defaults.adapter].flat();
  for (const choice of choices) {
    if (typeof choice === 'function') {
      // The first versions have a function as their default, and later ones label theirs.
      if (!isAxiosAtLeast(2) && choice === axios.defaults.adapter) return hostDefault();
      const { adapterName } = choice as { adapterName?: string };
      return adapterName === 'http' || adapterName === 'xhr' ? adapterName : 'other';
    }
    const name = String(choice).toLowerCase();
    if (choice && isAvailable(name, config)) return name as AdapterName;
  }
  return 'other';
}
