import type { ByteRange } from '@lakegrep/core';
import { discard, downloadOf, failureOf, readHeaders } from '../services/fetched.js';
import { withDefaults } from '../store-options.js';
import { downloadRanges } from './downloads.js';
import { codedError, RequestFailure } from './failure.js';
import { Requests } from './requests.js';

const SERVICE = {
  accessAdvice: 'Its URL has expired, or the access has been taken back',
  endpointAdvice: 'Check the network',
};

/** Reads files at URLs that someone else has signed, and so sends each exactly as it is. */
export class SignedUrls {
  readonly #requests = new Requests(withDefaults({}));

  /** `label` stands for the URL in messages. One that has expired gives `PERMISSION_DENIED`. */
  async readRanges(
    url: string,
    label: string,
    ranges: readonly ByteRange[],
  ): Promise<Uint8Array[]> {
    try {
      return await downloadRanges(
        {
          key: label,
          request: (attempt, traffic) => this.#requests.make({}, attempt, traffic),
          bucket: {
            async get(_, range, signal) {
              const response = await fetch(url, { headers: readHeaders(range), signal });
              if (response.ok) return downloadOf(response);
              await discard(response);
              // S3 and GCS answer so for some URLs that have expired.
              throw response.status === 400
                ? new RequestFailure('denied', 'the server answered 400')
                : failureOf(response);
            },
          },
        },
        ranges,
      );
    } catch (error) {
      throw error instanceof RequestFailure ? codedError(error, 'read', label, SERVICE) : error;
    }
  }
}
