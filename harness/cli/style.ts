import type { Style } from '../../lib/render/terminal/text.ts';

/** Plain when piped. FORCE_COLOR outranks NO_COLOR, as it does in Node. */
export function chooseStyle(stream: NodeJS.WriteStream): Style {
  const { FORCE_COLOR, NO_COLOR } = process.env;
  if (FORCE_COLOR) return { color: !/^(0|false)$/.test(FORCE_COLOR) };
  return { color: !NO_COLOR && stream.isTTY === true && stream.hasColors() };
}
