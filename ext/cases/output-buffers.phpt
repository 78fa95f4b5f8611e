--TEST--
C sets headers, and starts, reads and ends output buffers
--INI--
url_rewriter.tags="a=href"
--FILE--
<?php
$messages = [];
set_error_handler(function ($level, $message) use (&$messages) { $messages[] = $message; });
use_headers();
use_buffers(fn ($text, $phase) => "($phase:$text)");
var_dump(http_response_code(), $messages);
--EXPECT--
php_output_get_status(): 1
sapi_header_op(SAPI_HEADER_REPLACE, &line): 0
SG(sapi_headers).http_response_code: 302
sapi_header_op(SAPI_HEADER_DELETE, &colon): -1
sapi_header_op(SAPI_HEADER_SET_STATUS, (void *) 404): 0
php_setcookie(ZSTR_CHAR('a'), name, 0, NULL, NULL, false, false, NULL, true): 0
SG(headers_sent): 0
php_header(): 1
SG(headers_sent): 1
sapi_header_op(SAPI_HEADER_ADD, &line): -1
php_output_get_start_lineno(): 0
sapi_apply_default_charset(&type, strlen(type)): 24
Content-type: text/html; charset=UTF-8, text/plain;charset=UTF-8
sapi_flush(): 0
sapi_force_http_10(): -1
php_output_flush(): -1
php_output_get_contents(&contents): -1
php_output_start_internal(ZEND_STRL("outer"), bracket, 0, PHP_OUTPUT_HANDLER_CLEANABLE): 0
php_output_start_user(callback, 0, PHP_OUTPUT_HANDLER_STDFLAGS): 0
one has 3
php_output_get_status(): 21
direct
[5:(5:one)]php_output_clean(): 0
php_output_end(): 0
php_output_flush(): -1
php_output_discard(): -1
[8:]php_output_end(): -1
total 0
total 4
<a href="x?a=1%202">
int(404)
array(4) {
  [0]=>
  string(39) "Header to delete may not contain colon."
  [1]=>
  string(55) "Cannot modify header information - headers already sent"
  [2]=>
  string(52) "use_buffers(): Failed to discard buffer of outer (0)"
  [3]=>
  string(55) "use_buffers(): Failed to send buffer. No buffer to send"
}
