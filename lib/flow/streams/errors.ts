/** The error of a `send` on a closed channel, or of a `receive` on one that is closed and empty. */
export class ChannelClosedError extends Error {
  /** Always `'ChannelClosedError'`. */
  override name = 'ChannelClosedError';

  /** `message` replaces the default text. */
  constructor(message = 'The channel is closed') {
    super(message);
  }
}

/** What a channel with `overflow: 'fail'` is closed with when an item finds no room. */
export class ChannelOverflowError extends Error {
  /** Always `'ChannelOverflowError'`. */
  override name = 'ChannelOverflowError';
}
