# Roles as each file's owner might give them. Model-labelled, from the headings and what the file is said to be.
review_cytology: &review {name: [title], trait: [author, year, volume, pages], shared: [journal]}
review_haematology: *review
review_stroke: *review
review_digital: *review
dblp_acm: &dblp {name: [title], trait: [authors, year], shared: [venue]}
dblp_acm as one file: *dblp
cddb: {name: [title], trait: [artist, tracks, year], shared: [category, genre]}
musicbrainz_20k: {name: [title], trait: [artist, year], shared: [album, number]}
imdb_tmdb: {name: [title, name], trait: [episodeNumber, seasonNumber]}
imdb_dbpedia: {name: [title], shared: [starring]}
abt_buy: {name: [name], shared: [description, price]}
amazon_google: {name: [title], trait: [manufacturer], shared: [price]}
walmart_amazon: {name: [title], identifier: [modelno], trait: [brand], shared: [price]}
shopee: {name: [title]}
cameras: {name: [description], trait: [type, mp, optical_zoom, digital_zoom, screen_size], context: [price, source]}
affiliations: {name: [affiliation]}
chicago_ece: {name: [Site name], shared: [Address, Zip, Phone]}
settlements: {name: [name], trait: [longitude, latitude]}
patstat_nl: {name: [person_name], context: [Lat, Lng, Class, Coauthor]}
inventors_lai: {name: [first_name, last_name]}
historical_50k: {name: [first_name, surname], trait: [dob, birth_place], shared: [postcode_fake, occupation]}
congress: {name: [name], shared: [state, party, chamber], context: [source]}
footballers: {name: [first_name, second_name, web_name], shared: [team, position]}
india_candidates: {name: [name], trait: [sex], shared: [party, state, constituency], context: [source]}
poland_panel: {trait: [gender, yb, mb, db], shared: [province, educ]}
shiw: {trait: [SEX, ANASC, NASCREG, CIT], shared: [PARENT, ACOM4C, STUDIO, Q, QUAL, SETT, IREG]}
