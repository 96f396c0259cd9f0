<?php
/**
 * The site's Ed25519 key, and its answer to Sill's `plugin_signed` challenge.
 */

namespace Sill;

defined( 'ABSPATH' ) || exit;

const ATTESTATION_PATH = '/.well-known/sill-attestation.json';
const ATTESTATION_TAG  = "sill-attestation-v1\0";

/** Signs the site's own domain and token with the caller's nonce, and nothing else. */
function answer_challenge(): void {
	if ( ATTESTATION_PATH !== explode( '?', $_SERVER['REQUEST_URI'] ?? '' )[0] ) {
		return;
	}
	if ( ! in_array( $_SERVER['REQUEST_METHOD'] ?? '', array( 'GET', 'HEAD' ), true ) ) {
		header( 'Allow: GET, HEAD' );
		send_json( 405, array( 'error' => 'method_not_allowed' ) );
	}
	$settings = settings();
	$pair     = key_pair();
	if ( null === $settings || null === $pair ) {
		send_json( 404, array( 'error' => 'not_configured' ) );
	}
	$nonce = $_GET['nonce'] ?? '';
	if ( ! is_string( $nonce ) || ! preg_match( '/\A[A-Za-z0-9_-]{16,128}\z/', $nonce ) ) {
		send_json( 400, array( 'error' => 'nonce_invalid' ) );
	}
	// With its names in order and only strings inside, this encodes as RFC 8785 asks.
	$signed    = array(
		'domain'      => domain(),
		'nonce'       => $nonce,
		'proof_token' => $settings['proof_token'],
	);
	$message   = ATTESTATION_TAG . json_encode( $signed, JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE );
	$signature = sodium_crypto_sign_detached( $message, sodium_crypto_sign_secretkey( $pair ) );
	send_json( 200, array( 'signed' => $signed, 'signature' => base64url( $signature ) ) );
}

/**
 * The domain that was on the settings page when the snippet was saved. Some sites build their
 * address from the Host header, which a caller chooses, so it is not looked up per request.
 */
function domain(): string {
	return settings()['domain'] ?? home_domain();
}

function home_domain(): string {
	return strtolower( (string) wp_parse_url( home_url(), PHP_URL_HOST ) );
}

/** The public half in base64url, making the key if there is none. */
function public_key(): string {
	if ( null === key_pair() ) {
		make_key();
	}
	return base64url( sodium_crypto_sign_publickey( key_pair() ) );
}

function make_key(): void {
	// Not autoloaded, so that it stays out of the options that every request caches.
	update_option( SEED_OPTION, bin2hex( random_bytes( SODIUM_CRYPTO_SIGN_SEEDBYTES ) ), false );
}

function key_pair(): ?string {
	$seed = get_option( SEED_OPTION );
	if ( ! is_string( $seed ) || ! preg_match( '/\A[0-9a-f]{64}\z/', $seed ) ) {
		return null;
	}
	return sodium_crypto_sign_seed_keypair( hex2bin( $seed ) );
}

function base64url( string $bytes ): string {
	return sodium_bin2base64( $bytes, SODIUM_BASE64_VARIANT_URLSAFE_NO_PADDING );
}

/** Ends the request. No cache may keep the answer, which is good for one nonce. */
function send_json( int $status, array $body ): void {
	defined( 'DONOTCACHEPAGE' ) || define( 'DONOTCACHEPAGE', true );
	status_header( $status );
	nocache_headers();
	header( 'Cache-Control: no-store' );
	header( 'Content-Type: application/json' );
	header( 'X-Content-Type-Options: nosniff' );
	echo wp_json_encode( $body );
	exit;
}
