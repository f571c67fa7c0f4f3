export type { Certificate } from './certificate-format.ts';
export { signCertificate, type CertificateRequest } from './sign-certificate.ts';
export { verifyCertificate, type CertificatePolicy } from './verify-certificate.ts';
export { withCertificate } from './with-certificate.ts';
