"""The tab Your part."""
