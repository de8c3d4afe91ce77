export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** Closes the channel, and gives what was still in it. */
export function drain(channel) {
  channel.close();
  return collect(channel);
}
