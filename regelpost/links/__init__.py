"""The links between the post and an interlocking. Each implements `regelpost.post.link.Link`."""
