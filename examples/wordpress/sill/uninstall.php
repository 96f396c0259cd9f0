<?php
/**
 * Deleting the plugin deletes its key and settings, on every site of a network.
 */

defined( 'WP_UNINSTALL_PLUGIN' ) || exit;

foreach ( array( 'sill_signing_seed', 'sill_settings' ) as $sill_option ) {
	delete_option( $sill_option );
	foreach ( is_multisite() ? get_sites( array( 'fields' => 'ids', 'number' => 0 ) ) : array() as $sill_site ) {
		delete_blog_option( $sill_site, $sill_option );
	}
}
