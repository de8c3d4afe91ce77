/** From a `send` on a closed channel, or a `receive` on one that is closed and empty. */
export class ChannelClosedError extends Error {
  override name = 'ChannelClosedError';

  constructor(message = 'The channel is closed') {
    super(message);
  }
}

/** What a channel with `overflow: 'fail'` is closed with when an item finds no room. */
export class ChannelOverflowError extends Error {
  override name = 'ChannelOverflowError';
}
