/** API Gateway gives up after 30 seconds. */
export const functionTimeoutSeconds = 25;

/** How long after its start a request still waits for AWS. Then it ends in our own 503, not in one of those timeouts. */
export const deadlineSeconds = 12;
