export interface DynamoDbOptions {
  /** Of a DynamoDB table that has to be created, as is the next. The default is 5. */
  readonly readCapacityUnits?: number;
  readonly writeCapacityUnits?: number;
  /** Allows a table at another location than the one that it was registered at. */
  readonly skipPathCheck?: boolean;
  /** Endpoints that may be sent your credentials, besides AWS's and those in the environment. */
  readonly allowedEndpoints?: readonly string[];
}
