/** Options for `dynamoDb`. */
export interface DynamoDbOptions {
  /** The read capacity of the DynamoDB table, if lakegrep has to create it. The default is 5. */
  readonly readCapacityUnits?: number;
  /** The write capacity of the DynamoDB table, if lakegrep has to create it. The default is 5. */
  readonly writeCapacityUnits?: number;
  /** Allows a Delta table to be at a different location from the one where it was registered. */
  readonly skipPathCheck?: boolean;
  /**
   * Endpoints that may receive your AWS credentials, besides AWS's own and those set in the
   * environment.
   */
  readonly allowedEndpoints?: readonly string[];
}
