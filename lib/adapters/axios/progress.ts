/**
 * A request's progress. With a progress listener axios sends and receives in another way, so we add
 * one only where the result stays the same, or where the user has set one already.
 */
import type { AxiosRequestConfig, AxiosRequestTransformer } from 'axios';
import type { CPromise } from '../../index.js';
import { hasMethod } from '../../support/check.js';
import { createMeter } from '../client-support/meter.js';
import type { TransferProgress } from '../client-support/meter.js';
import type { AdapterName } from './adapters.js';
import { addsPreflight } from './cors.js';
import { measureFetch } from './fetch-adapter.js';
import { asWithoutListener, canListenToDownload } from './http-adapter.js';
import type { Overrides } from './overrides.js';
import type { NodeStream } from './streams.js';
import type { AxiosTransferProgress } from './types.js';
import { canWrapFetch } from './wrap-fetch.js';

type Direction = AxiosTransferProgress['type'];

const OPTIONS = { upload: 'onUploadProgress', download: 'onDownloadProgress' } as const;

/** The form-data package makes streams that may know their length. */
type UploadStream = NodeStream & { hasKnownLength?(): boolean; getLengthSync?(): number };

function lengthOf(stream: UploadStream, headers: object): number | undefined {
  const header = Object.entries(headers).find(([name]) => /^content-length$/i.test(name));
  return Number(header?.[1]) || (stream.hasKnownLength?.() ? stream.getLengthSync?.() : undefined);
}

export class RequestProgress {
  readonly #task: CPromise;
  readonly #overrides: Overrides;
  /** The progress of the outer request, if an interceptor of that one has sent this one. */
  readonly #outer: RequestProgress | undefined;
  readonly #meters = { upload: createMeter(), download: createMeter() };
  #uploadShare = 0;
  #highest = 0;
  #hidesCut = false;
  #stopCounting: (() => void) | undefined;

  constructor(task: CPromise, overrides: Overrides, outer: RequestProgress | undefined) {
    this.#task = task;
    this.#overrides = overrides;
    this.#outer = outer;
  }

  measureUpload(config: AxiosRequestConfig, adapter: AdapterName): void {
    if (config.data == null) return;
    this.#uploadShare = 0.5;
    if (config.onUploadProgress) return this.#listen(config, 'upload');
    if (!this.#isObserved) return;
    // Only a last transform sees the data and the headers that will be sent.
    const progress = this;
    const last: AxiosRequestTransformer = function (data, headers) {
      if (hasMethod(data, 'pipe')) progress.#countStream(data, headers);
      else if (adapter === 'http' || (adapter === 'xhr' && !addsPreflight(this, data, headers))) {
        progress.#listen(this, 'upload');
      }
      return data;
    };
    this.#overrides.set(config, 'transformRequest', [config.transformRequest ?? [], last].flat());
  }

  measureDownload(config: AxiosRequestConfig, adapter: AdapterName): void {
    if (config.onDownloadProgress || adapter === 'xhr') this.#listen(config, 'download');
    else if (adapter === 'http' && canListenToDownload(config)) {
      this.#hidesCut = true;
      this.#listen(config, 'download');
    } else if (adapter === 'fetch' && canWrapFetch(config)) {
      measureFetch(config, this.#overrides, (transfer) => this.#report('download', transfer));
    }
  }

  /** The error that the request would have had if it had not been measured. */
  correct(error: unknown): unknown {
    return this.#hidesCut ? asWithoutListener(error) : error;
  }

  stop(): void {
    this.#stopCounting?.();
  }

  get #isObserved(): boolean {
    return this.#task.isCaptured || (!!this.#outer && this.#outer.#isObserved);
  }

  #report(type: Direction, transfer: TransferProgress): void {
    const fraction = this.#meters[type](transfer);
    const share = this.#uploadShare;
    const value = type === 'upload' ? share * fraction : share + (1 - share) * fraction;
    this.#publish(value, { ...transfer, type });
  }

  #publish(value: number, data: AxiosTransferProgress): void {
    // A server may answer before the upload is over.
    this.#highest = Math.max(this.#highest, value);
    this.#task.progress(this.#highest, data);
    if (this.#outer) this.#outer.#publish(value, data);
  }

  #listen(config: AxiosRequestConfig, type: Direction): void {
    const listener = config[OPTIONS[type]];
    this.#overrides.set(config, OPTIONS[type], (event) => {
      this.#report(type, { loaded: event.loaded, total: event.total || undefined });
      listener?.(event);
    });
  }

  /** With a listener, axios would pipe the stream through another, and miss how some of them end. */
  #countStream(stream: UploadStream, headers: object): void {
    if (!hasMethod(stream, 'prependListener')) return;
    const total = lengthOf(stream, headers);
    let loaded = 0;
    const count = (chunk: unknown): void => {
      const bytes = typeof chunk === 'string' ? new TextEncoder().encode(chunk) : chunk;
      loaded += (bytes as Partial<Uint8Array>).byteLength ?? 0;
      this.#report('upload', { loaded, total });
    };
    // Unlike `on`, this does not set the stream flowing before axios reads it.
    stream.prependListener('data', count);
    this.#stopCounting = () => stream.removeListener('data', count);
  }
}
