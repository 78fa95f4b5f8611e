--TEST--
openssl: certificates, requests, bundles, and signed and encrypted messages
--FILE--
<?php
require __DIR__ . '/support.inc';
certify('root', null, 'basicConstraints = critical, CA:true');
$rsa = openssl_pkey_new(['private_key_type' => OPENSSL_KEYTYPE_RSA, 'private_key_bits' => 1024] + options());
certify('leaf', 'root', "subjectAltName = DNS:a.test, IP:127.0.0.1, email:a@a.test\n1.2.3.4 = DER:05:00", $rsa);
[$root, $leaf] = ['file://root.pem', 'file://leaf.pem'];

$parsed = openssl_x509_parse($leaf);
show('fields', fn() => array_keys($parsed));
show('parsed', fn() => array_filter($parsed, fn($key) => !preg_match('/valid|purposes|extensions/', $key), ARRAY_FILTER_USE_KEY));
show('extensions', fn() => [$parsed['extensions']['subjectAltName'], bin2hex($parsed['extensions']['1.2.3.4'])]);
show('validity', fn() => [intdiv($parsed['validTo_time_t'] - $parsed['validFrom_time_t'], 86400), gmdate('ymdHis\Z', $parsed['validTo_time_t']) === $parsed['validTo']]);
show('long names', fn() => [openssl_x509_parse($leaf, false)['issuer'], openssl_x509_parse($leaf, false)['purposes'][1]]);
show('verified', fn() => [openssl_x509_verify($leaf, $root), openssl_x509_verify($root, openssl_pkey_get_details(openssl_pkey_new(options()))['key']), openssl_x509_verify($leaf, 'junk')]);
show('own key', fn() => [openssl_x509_check_private_key($leaf, $leaf), openssl_x509_check_private_key($leaf, $root)]);
show('purpose', fn() => array_map(fn($roots) => openssl_x509_checkpurpose($leaf, X509_PURPOSE_SSL_SERVER, $roots), [['root.pem'], ['leaf.pem', 'absent']]));
show('purpose', fn() => [openssl_x509_checkpurpose('junk', 1, ['root.pem']), openssl_x509_checkpurpose($leaf, 1, [], 'absent')]);
show('exported', fn() => [openssl_x509_export($leaf, $text, false), strtok($text, "\n"), openssl_x509_export_to_file($leaf, 'absent/a')]);
show('fingerprint', fn() => [openssl_x509_fingerprint($leaf) === sha1(base64_decode(explode('-----', file_get_contents('leaf.pem'))[2])), openssl_x509_fingerprint($leaf, 'rot13')]);

file_put_contents('own.cnf', "oid_section = oids\n[oids]\ncolour = 1.2.3.5\n[req]\ndistinguished_name = name\nreq_extensions = wanted\nattributes = more\n"
    . "[name]\n0.organizationName_default = Default\ncountryName_default = AU\n[wanted]\nkeyUsage = digitalSignature\n[more]\nchallengePassword = sesame\n");
$request = openssl_csr_new(['C' => 'NZ', 'colour' => 'grün', 'shape' => 'round'], $rsa, ['config' => 'own.cnf'], ['emailAddress' => 'a@a.test', 'size' => 1, 2]);
show('subject', fn() => [openssl_csr_get_subject($request), openssl_csr_get_subject($request, false)]);
show('request', fn() => [openssl_csr_export($request, $text, false), str_contains($text, 'Digital Signature'), str_contains($text, 'sesame')]);
show('its key', fn() => array_keys(openssl_pkey_get_details(openssl_csr_get_public_key($request))['rsa']));
show('bad name', fn() => openssl_csr_new(['C' => 'too long'], $rsa, options()));
show('refused', fn() => [openssl_csr_sign('junk', null, $rsa, 1), openssl_csr_sign($request, $root, $rsa, 1), openssl_csr_sign($request, null, 'junk', 1), openssl_csr_sign($request, null, $rsa, -1)]);

show('bundle', fn() => [
    openssl_pkcs12_export($leaf, $bundle, $leaf, 'sesame', ['friendly_name' => 'mine', 'extracerts' => [$root]]),
    openssl_pkcs12_read($bundle, $parts, 'barley'),
    openssl_pkcs12_read($bundle, $parts, 'sesame'),
    array_keys($parts),
    $parts['cert'] . $parts['pkey'] === file_get_contents('leaf.pem'),
    openssl_pkcs12_export_to_file($leaf, 'bundle', $root, 'sesame'),
]);

file_put_contents('plain', "text\r\n");
$has = fn($file) => is_file($file) ? strtok(file_get_contents($file), "\r\n") : null;
show('pkcs7 signed', fn() => [openssl_pkcs7_sign('plain', 'signed', $leaf, $leaf, ['To' => 'you', 'Line: whole'], PKCS7_DETACHED, 'root.pem'), $has('signed')]);
show('pkcs7 verified', fn() => [openssl_pkcs7_verify('signed', 0, 'signers', ['root.pem'], null, 'content', 'p7b'), $has('signers'), $has('content'), $has('p7b')]);
show('pkcs7 read', fn() => [openssl_pkcs7_read(file_get_contents('p7b'), $all), count($all), openssl_pkcs7_read('junk', $none), $none]);
show('pkcs7 untrusted', fn() => [openssl_pkcs7_verify('signed', 0, null, ['leaf.pem']), openssl_pkcs7_verify('plain', PKCS7_NOVERIFY), openssl_pkcs7_verify('absent', 0)]);
show('pkcs7 encrypted', fn() => [openssl_pkcs7_encrypt('plain', 'secret', [$leaf], null), openssl_pkcs7_decrypt('secret', 'opened', $leaf), $has('opened'), openssl_pkcs7_decrypt('secret', 'opened', $root)]);
show('pkcs7 refused', fn() => [
    openssl_pkcs7_sign('absent', 'signed', $leaf, $leaf, null),
    openssl_pkcs7_sign('plain', 'signed', $leaf, $root, null),
    openssl_pkcs7_sign('plain', 'signed', 'junk', $leaf, null),
    openssl_pkcs7_encrypt('plain', 'secret', $leaf, null, 0, 99),
]);
foreach ([OPENSSL_ENCODING_DER, OPENSSL_ENCODING_SMIME, OPENSSL_ENCODING_PEM, 8] as $encoding) {
    show("cms $encoding signed", fn() => [
        openssl_cms_sign('plain', 'signed', $leaf, $leaf, ['To' => 'you'], 0, $encoding),
        openssl_cms_verify('signed', 0, 'signers', ['root.pem'], null, 'content', 'p7b', null, $encoding),
        $has('content'),
        openssl_cms_read(file_get_contents('p7b'), $all) ? count($all) : null,
    ]);
    show('detached', fn() => [
        openssl_cms_sign('plain', 'apart', $leaf, $leaf, null, OPENSSL_CMS_DETACHED | OPENSSL_CMS_BINARY, $encoding),
        ...array_map(fn($file) => openssl_cms_verify($file, OPENSSL_CMS_DETACHED | OPENSSL_CMS_BINARY, null, ['root.pem'], sigfile: 'apart', encoding: $encoding), ['plain', 'own.cnf']),
    ]);
    show('encrypted', fn() => [openssl_cms_encrypt('plain', 'secret', $leaf, null, 0, $encoding), openssl_cms_decrypt('secret', 'opened', $leaf, $rsa, $encoding), $has('opened')]);
}
ini_set('open_basedir', $scratch);
set_error_handler(fn($level, $message) => print(strtok($message, '.') . "\n"));
show('outside', fn() => openssl_x509_parse('file://' . __FILE__));
--EXPECT--
fields: ["name","subject","hash","issuer","version","serialNumber","serialNumberHex","validFrom","validTo","validFrom_time_t","validTo_time_t","signatureTypeSN","signatureTypeLN","signatureTypeNID","purposes","extensions"]
parsed: {"name":"/CN=leaf","subject":{"CN":"leaf"},"hash":"e0a1e0e2","issuer":{"CN":"root"},"version":2,"serialNumber":"258","serialNumberHex":"0102","signatureTypeSN":"ecdsa-with-SHA256","signatureTypeLN":"ecdsa-with-SHA256","signatureTypeNID":794}
extensions: ["DNS:a.test, IP Address:127.0.0.1, email:a@a.test","0500"]
validity: [2,true]
long names: [{"commonName":"root"},[true,false,"SSL client"]]
verified: [1,0,-1]
own key: [true,false]
warning: openssl_x509_checkpurpose(): Unable to stat absent
purpose: [true,false]
warning: openssl_x509_checkpurpose(): Error opening the file, absent
purpose: [-1,-1]
warning: openssl_x509_export_to_file(): Error opening file absent/a
exported: [true,"Certificate:",false]
warning: openssl_x509_fingerprint(): Unknown digest algorithm
fingerprint: [true,false]
warning: openssl_csr_new(): dn: shape is not a recognized name
warning: openssl_csr_new(): dn: size is not a recognized name
warning: openssl_csr_new(): dn: numeric fild names are not supported
subject: [{"C":"NZ","colour":"grün","O":"Default","emailAddress":"a@a.test"},{"countryName":"NZ","colour":"grün","organizationName":"Default","emailAddress":"a@a.test"}]
request: [true,true,true]
its key: ["n","e"]
warning: openssl_csr_new(): dn: add_entry_by_NID 14 -> too long (failed; check error queue and value of string_mask OpenSSL option if illegal characters are reported)
bad name: false
warning: openssl_csr_sign(): X.509 Certificate Signing Request cannot be retrieved
warning: openssl_csr_sign(): Private key does not correspond to signing cert
warning: openssl_csr_sign(): Cannot get private key from parameter 3
warning: openssl_csr_sign(): Days must be between 0 and 106751991167300
refused: [false,false,false,false]
warning: openssl_pkcs12_export_to_file(): Private key does not correspond to cert
bundle: [true,false,true,["cert","pkey","extracerts"],true,false]
pkcs7 signed: [true,"To: you"]
pkcs7 verified: [true,"-----BEGIN CERTIFICATE-----","text","-----BEGIN PKCS7-----"]
pkcs7 read: [true,2,false,null]
pkcs7 untrusted: [false,-1,-1]
pkcs7 encrypted: [true,true,"text",false]
warning: openssl_pkcs7_sign(): Error opening input file absent!
warning: openssl_pkcs7_sign(): Error creating PKCS7 structure!
warning: openssl_pkcs7_sign(): X.509 Certificate cannot be retrieved
warning: openssl_pkcs7_encrypt(): Failed to get cipher
pkcs7 refused: [false,false,false,false]
cms 0 signed: [true,true,"text",1]
detached: [true,true,false]
encrypted: [true,true,"text"]
cms 1 signed: [true,true,"text",1]
warning: openssl_cms_sign(): Detached signatures not possible with S/MIME encoding
warning: openssl_cms_verify(): Detached signatures not possible with S/MIME encoding
warning: openssl_cms_verify(): Detached signatures not possible with S/MIME encoding
detached: [false,false,false]
encrypted: [true,true,"text"]
cms 2 signed: [true,true,"text",1]
detached: [true,true,false]
encrypted: [true,true,"text"]
warning: openssl_cms_sign(): Unknown OPENSSL encoding
warning: openssl_cms_verify(): Unknown encoding
cms 8 signed: [false,false,"text",1]
warning: openssl_cms_sign(): Unknown OPENSSL encoding
warning: openssl_cms_verify(): Unknown encoding
warning: openssl_cms_verify(): Unknown encoding
detached: [false,false,false]
warning: openssl_cms_encrypt(): Unknown OPENSSL encoding
encrypted: ValueError: openssl_cms_decrypt(): Argument #5 ($encoding) must be an OPENSSL_ENCODING_* constant
openssl_x509_parse(): open_basedir restriction in effect
outside: false
