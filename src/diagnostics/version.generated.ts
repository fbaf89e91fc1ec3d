// Code generated from package.json by npm run generate. DO NOT EDIT.
export const VERSION: string = "0.5.0";
