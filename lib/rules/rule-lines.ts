/** One rule of a file, and where it starts. Lines and columns count from 1. */
export interface RuleLine {
  text: string;
  line: number;
  column: number;
}

/** The rules of a `.flows` file. As in `ovs-ofctl add-flows`, `#` starts a comment anywhere on a line. */
export function splitRuleLines(text: string): RuleLine[] {
  return text
    .replace(/^\uFEFF/, '')
    .split(/\r\n|\r|\n/)
    .flatMap((whole, index) => {
      const [code = ''] = whole.split('#', 1);
      const rule = code.trim();
      return rule === '' ? [] : [{ text: rule, line: index + 1, column: code.search(/\S/) + 1 }];
    });
}
