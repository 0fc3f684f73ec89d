// Queries that are the items of an index.

#import join/side as queries
