/** Bytes that are not OpenFlow, or a value that OpenFlow cannot carry. */
export class OpenFlowError extends Error {
  override name = 'OpenFlowError';
}
