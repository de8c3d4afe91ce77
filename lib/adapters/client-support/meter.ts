/** What a 'progress' listener gets as its `data` while bytes are moving. */
export interface TransferProgress {
  /** How many bytes have been transferred so far. */
  loaded: number;
  /**
   * How many bytes there are in all. It is `undefined` if Content-Length is missing, if the body is
   * compressed, or once more has come than was announced. The progress value is then only a guess.
   */
  total: number | undefined;
}

/** A transfer of unknown size is taken to be half done after this many bytes. */
const HALF_WAY = 2 ** 20;

/**
 * Makes a function that turns byte counts into a fraction that never falls. With no total it creeps
 * towards 1, because a task reports only when its progress changes, and `loaded` should get through.
 */
export function createMeter(): (transfer: TransferProgress) => number {
  let measured = 0;
  let highest = 0;
  return ({ loaded, total }) => {
    const fraction = total
      ? (measured = Math.min(1, loaded / total))
      : measured + ((1 - measured) * loaded) / (loaded + HALF_WAY);
    return (highest = Math.max(highest, fraction));
  };
}

/** Content-Length counts the bytes on the wire, and the stream gives them decompressed. */
function sizeOf({ headers }: Response): number | undefined {
  const length = headers.get('content-length') ?? '';
  const encoding = headers.get('content-encoding') ?? 'identity';
  return /^\d+$/.test(length) && /^identity$/i.test(encoding) ? Number(length) : undefined;
}

/** Makes a function that takes the size of each chunk of `response`, and gives the count so far. */
export function createCounter(response: Response): (bytes: number) => TransferProgress {
  let total = sizeOf(response);
  let loaded = 0;
  return (bytes) => {
    loaded += bytes;
    // Across origins a browser shows Content-Length but hides Content-Encoding.
    if (loaded > total!) total = undefined;
    return { loaded, total };
  };
}
