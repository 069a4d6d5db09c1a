import { createHash } from 'node:crypto';
import type { PageData } from './page-data.ts';

/** The whole page, in pieces. Its policy lets this script and this style run, and nothing load. */
export function* encodePage(data: PageData, script: string, style: string): Generator<string> {
  const allow = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = `default-src 'none'; script-src ${allow(script)}; style-src ${allow(style)}; img-src data:; base-uri 'none'; form-action 'none'`;
  yield `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>flowtree report</title>
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript. The same results are in report.json.</noscript>
<script type="application/json" id="data">`;
  yield JSON.stringify(data).replaceAll('<', '\\u003c');
  yield `</script>
<script>${script}</script>
</body>
</html>
`;
}
