struct settings {
    char mode;
    long long limit;
};

void reset_settings(struct settings *settings);
