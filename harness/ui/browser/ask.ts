import type { Mistake, PageRequest, Reply } from '../protocol.ts';

/** Sends a request to the server, passing on the page's query string, which holds the access token. */
export async function ask(request: PageRequest): Promise<Reply | Mistake> {
  try {
    const options = { method: 'POST', body: JSON.stringify(request) };
    // Under "no-referrer" a browser may send "Origin: null". This policy sends the origin, and never the token.
    return await (await fetch(`/ask${location.search}`, { ...options, referrerPolicy: 'strict-origin' })).json();
  } catch {
    return { error: 'flowtree does not answer; see its terminal' };
  }
}
