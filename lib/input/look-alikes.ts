const LOOK_ALIKES: [RegExp, string][] = [
  [/[\u00a0\u2007\u202f]/, 'a non-breaking space; type a plain space'],
  [/[\u2000-\u200a\u3000]/, 'a typographic space; type a plain space'],
  [/[\u00ad\u200b\u2060\ufeff]/, 'an invisible character; delete it'],
  [/[\u2018-\u201f]/, `a curly quote; type " or '`],
  [/[\u2010-\u2015\u2212]/, 'a typographic dash; type "-" or "--"'],
];
const ANY = new RegExp(LOOK_ALIKES.map(([{ source }]) => source).join('|'));

/** The first character that a word processor or a web page puts in place of a plain one. */
export function findLookAlike(text: string): { offset: number; message: string } | undefined {
  const found = ANY.exec(text);
  if (!found) return undefined;
  const code = found[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return { offset: found.index, message: `U+${code} is ${LOOK_ALIKES.find(([kind]) => kind.test(found[0]))?.[1]}` };
}
