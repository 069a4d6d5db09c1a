/** Gathers the calls that are made in one iteration of the event loop, and serves them together, in order. */
export function batchCalls<Call, Result>(serve: (calls: Call[]) => Promise<Result[]>): (call: Call) => Promise<Result> {
  let open: { calls: Call[]; results: Promise<Result[]> } | undefined;
  return async (call) => {
    if (open === undefined) {
      const calls: Call[] = [];
      const results = new Promise(setImmediate).then(() => {
        open = undefined;
        return serve(calls);
      });
      open = { calls, results };
    }
    const { calls, results } = open;
    const index = calls.push(call) - 1;
    return (await results)[index] as Result;
  };
}
