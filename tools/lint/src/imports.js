/** Selects the path in every form of import and re-export. */
export const IMPORTED_PATH =
  ':matches(ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType) > Literal.source';
