export const LIMITS = {
  /** Knowledge bases in one workspace. */
  basesPerWorkspace: 1_000,
  /** Bytes in an uploaded or fetched file, unless `MAX_UPLOAD_SIZE` says otherwise. */
  uploadBytes: 100 * 2 ** 20,
  /** Bytes in a PDF, which is read whole. */
  pdfBytes: 32 * 2 ** 20,
  /** Bytes that one page or font of a PDF unpacks to. */
  pdfStreamBytes: 24 * 2 ** 20,
  /** Bytes in a JSON file, which is read whole. JSON Lines is streamed. */
  jsonFileBytes: 8 * 2 ** 20,
  /** Values in a JSON file, lists and objects included. */
  jsonValues: 400_000,
  /** Levels of nesting in a JSON, HTML, DOCX or XLSX file. */
  fileDepth: 500,
  /** Bytes that the text parts of a PDF, DOCX or XLSX file unpack to. */
  unpackedBytes: 256 * 2 ** 20,
  /** Bytes of distinct cell text in an XLSX file, which is held in memory. */
  sharedTextBytes: 16 * 2 ** 20,
  /** Characters in one row of a table, or one line of JSON Lines. */
  rowLength: 1_000_000,
  /** Documents in one JSON request. */
  batchDocuments: 500,
  /** Bytes in a JSON request that holds documents. */
  batchBytes: 10 * 2 ** 20,
  /** Characters in a document's file name. */
  filenameLength: 500,
  /** Characters in a document's metadata, as JSON. */
  metadataLength: 4_096,
  /** Bytes in a multipart upload besides the file. */
  formBytes: 64 * 2 ** 10,
  /** Characters in a chunk: the largest `chunk_size`. */
  chunkSize: 8_000,
  /** Chunks in a knowledge base. */
  chunksInBase: 500_000,
  /** Characters in a search query. */
  queryLength: 10_000,
  /** Distinct words of a query that keyword search uses. Further ones are ignored. */
  queryTerms: 128,
  /** Results of one search. */
  topK: 100,
  /** Fields in a search's filters. */
  filterFields: 16,
  /** Values that one filter field may list. */
  filterValues: 500,
} as const;
