import type { AxiosRequestConfig } from 'axios';

/**
 * The options that one request's config gets for our sake. axios hands the config back in the
 * response or the error, and users send it again, so they are taken out afterwards.
 */
export class Overrides {
  readonly #changes = new Map<string, { original: unknown; ours: unknown }>();

  set<Name extends keyof AxiosRequestConfig>(
    config: AxiosRequestConfig,
    name: Name,
    ours: AxiosRequestConfig[Name],
  ): void {
    this.#changes.set(name, { original: config[name], ours });
    config[name] = ours;
  }

  /** `config` may be a copy that axios has made, or one from a cache that has nothing of ours. */
  undo(config: AxiosRequestConfig | undefined): void {
    for (const [name, { original, ours }] of this.#changes) {
      if (!config || Reflect.get(config, name) !== ours) continue;
      if (original === undefined) Reflect.deleteProperty(config, name);
      else Reflect.set(config, name, original);
    }
  }
}
