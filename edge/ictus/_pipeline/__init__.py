"""From blocks of counts to windows of features."""
